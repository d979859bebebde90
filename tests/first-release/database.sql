SET statement_timeout = 0;
SET lock_timeout = 0;
SET idle_in_transaction_session_timeout = 0;
SET client_encoding = 'UTF8';
SET standard_conforming_strings = on;
SELECT pg_catalog.set_config('search_path', '', false);
SET check_function_bodies = false;
SET xmloption = content;
SET client_min_messages = warning;
SET row_security = off;
CREATE FUNCTION public.tally_jobs() RETURNS trigger
    LANGUAGE plpgsql
    AS $$
BEGIN
    INSERT INTO tallies AS t (batch_id, shard, done, failed, cancelled, warned, pages, bytes)
    SELECT batch_id, pg_backend_pid() % 16,
           sum(sign * (state = 'done')::int), sum(sign * (state = 'failed')::int), sum(sign * (state = 'cancelled')::int),
           sum(sign * (warnings > 0)::int), sum(sign * pages), sum(sign * bytes)
    FROM (SELECT 1 AS sign, batch_id, state, warnings, pages, bytes FROM after_update
          UNION ALL
          SELECT -1, batch_id, state, warnings, pages, bytes FROM before_update) AS changes
    WHERE state IN ('done', 'failed', 'cancelled')
    GROUP BY batch_id ORDER BY batch_id
    ON CONFLICT (batch_id, shard) DO UPDATE
    SET done = t.done + excluded.done, failed = t.failed + excluded.failed, cancelled = t.cancelled + excluded.cancelled,
        warned = t.warned + excluded.warned, pages = t.pages + excluded.pages, bytes = t.bytes + excluded.bytes;
    RETURN NULL;
END $$;
SET default_tablespace = '';
SET default_table_access_method = heap;
CREATE TABLE public._sqlx_migrations (
    version bigint NOT NULL,
    description text NOT NULL,
    installed_on timestamp with time zone DEFAULT now() NOT NULL,
    success boolean NOT NULL,
    checksum bytea NOT NULL,
    execution_time bigint NOT NULL
);
CREATE TABLE public.attempts (
    job_id bigint NOT NULL,
    attempt integer NOT NULL,
    worker text NOT NULL,
    pdf_key text NOT NULL,
    started_at timestamp with time zone DEFAULT now() NOT NULL,
    ended_at timestamp with time zone,
    outcome text,
    error_kind text,
    error_message text,
    stage_seconds jsonb DEFAULT '{}'::jsonb NOT NULL,
    sweep_at timestamp with time zone,
    CONSTRAINT a_result_is_never_swept CHECK (((outcome <> 'done'::text) OR (sweep_at IS NULL))),
    CONSTRAINT outcome_is_known CHECK ((outcome = ANY (ARRAY['done'::text, 'failed'::text, 'handed_back'::text, 'lost'::text, 'cancelled'::text])))
);
CREATE TABLE public.batches (
    id bigint NOT NULL,
    name text NOT NULL,
    state text DEFAULT 'active'::text NOT NULL,
    options jsonb NOT NULL,
    per_host integer NOT NULL,
    attempt_limit interval NOT NULL,
    priority integer NOT NULL,
    total bigint NOT NULL,
    duplicates bigint NOT NULL,
    idempotency_key text,
    request_digest text NOT NULL,
    created_at timestamp with time zone DEFAULT now() NOT NULL,
    start_at timestamp with time zone NOT NULL,
    ended_at timestamp with time zone,
    webhook_url text,
    webhook_secret text,
    webhook_due_at timestamp with time zone,
    webhook_tries integer DEFAULT 0 NOT NULL,
    webhook_outcome text,
    CONSTRAINT batch_state_is_known CHECK ((state = ANY (ARRAY['active'::text, 'paused'::text, 'cancelled'::text, 'deleted'::text])))
);
CREATE TABLE public.jobs (
    id bigint NOT NULL,
    batch_id bigint NOT NULL,
    url text NOT NULL,
    target text,
    host text NOT NULL COLLATE pg_catalog."C",
    file text NOT NULL,
    state text DEFAULT 'queued'::text NOT NULL,
    attempt integer DEFAULT 0 NOT NULL,
    failures integer DEFAULT 0 NOT NULL,
    losses integer DEFAULT 0 NOT NULL,
    due_at timestamp with time zone DEFAULT now() NOT NULL,
    dispatched_at timestamp with time zone,
    worker_id bigint,
    stage text,
    lease_expires_at timestamp with time zone,
    deadline_at timestamp with time zone,
    finished_at timestamp with time zone,
    pdf_key text,
    report jsonb,
    pages integer DEFAULT 0 NOT NULL,
    bytes bigint DEFAULT 0 NOT NULL,
    warnings integer DEFAULT 0 NOT NULL,
    worst_fill real,
    error_kind text,
    error_message text,
    CONSTRAINT done_means_stored CHECK (((state = 'done'::text) = (pdf_key IS NOT NULL))),
    CONSTRAINT failed_has_a_cause CHECK (((state <> 'failed'::text) OR (error_kind IS NOT NULL))),
    CONSTRAINT job_state_is_known CHECK ((state = ANY (ARRAY['queued'::text, 'running'::text, 'done'::text, 'failed'::text, 'cancelled'::text]))),
    CONSTRAINT only_live_jobs_hold_a_place CHECK (
CASE state
    WHEN 'queued'::text THEN true
    WHEN 'running'::text THEN (dispatched_at IS NOT NULL)
    ELSE (dispatched_at IS NULL)
END),
    CONSTRAINT running_means_leased CHECK (((state = 'running'::text) = (lease_expires_at IS NOT NULL)))
)
WITH (autovacuum_vacuum_scale_factor='0.01', autovacuum_analyze_scale_factor='0.02');
CREATE TABLE public.tallies (
    batch_id bigint NOT NULL,
    shard integer NOT NULL,
    done bigint DEFAULT 0 NOT NULL,
    failed bigint DEFAULT 0 NOT NULL,
    cancelled bigint DEFAULT 0 NOT NULL,
    warned bigint DEFAULT 0 NOT NULL,
    pages bigint DEFAULT 0 NOT NULL,
    bytes bigint DEFAULT 0 NOT NULL
);
CREATE VIEW public.batch_status AS
 SELECT b.id,
    b.name,
        CASE
            WHEN (b.state = 'cancelled'::text) THEN 'cancelled'::text
            WHEN (t.ended = (b.total)::numeric) THEN 'done'::text
            WHEN (b.state = 'paused'::text) THEN 'paused'::text
            WHEN (b.start_at > now()) THEN 'scheduled'::text
            ELSE 'running'::text
        END AS state,
    b.priority,
    b.total,
    b.duplicates,
    b.options,
    b.created_at,
    b.start_at,
    b.ended_at,
    b.webhook_outcome,
    t.warned,
    t.pages,
    t.bytes,
    jsonb_build_object('queued', (((b.total)::numeric - t.ended) - (r.running)::numeric), 'running', r.running, 'done', t.done, 'failed', t.failed, 'cancelled', t.cancelled) AS counts
   FROM public.batches b,
    LATERAL ( SELECT COALESCE(sum(tallies.done), (0)::numeric) AS done,
            COALESCE(sum(tallies.failed), (0)::numeric) AS failed,
            COALESCE(sum(tallies.cancelled), (0)::numeric) AS cancelled,
            COALESCE(sum(((tallies.done + tallies.failed) + tallies.cancelled)), (0)::numeric) AS ended,
            COALESCE(sum(tallies.warned), (0)::numeric) AS warned,
            COALESCE(sum(tallies.pages), (0)::numeric) AS pages,
            COALESCE(sum(tallies.bytes), (0)::numeric) AS bytes
           FROM public.tallies
          WHERE (tallies.batch_id = b.id)) t,
    LATERAL ( SELECT count(*) FILTER (WHERE (jobs.state = 'running'::text)) AS running
           FROM public.jobs
          WHERE ((jobs.batch_id = b.id) AND (jobs.dispatched_at IS NOT NULL))) r
  WHERE (b.state <> 'deleted'::text);
ALTER TABLE public.batches ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.batches_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.cluster (
    only_row boolean DEFAULT true NOT NULL,
    id text DEFAULT "left"(md5((gen_random_uuid())::text), 10) NOT NULL,
    queue_generation integer DEFAULT 1 NOT NULL,
    token text,
    CONSTRAINT cluster_has_one_row CHECK (only_row)
);
CREATE TABLE public.host_rests (
    host text NOT NULL COLLATE pg_catalog."C",
    until timestamp with time zone NOT NULL
);
CREATE VIEW public.job_status AS
 SELECT j.id,
    j.batch_id,
    j.url,
    j.host,
    j.file,
    j.state,
    j.stage,
    j.attempt,
    j.finished_at,
    j.report,
    j.warnings,
    j.worst_fill,
    j.pdf_key,
    j.error_kind,
        CASE
            WHEN (j.error_kind IS NOT NULL) THEN jsonb_build_object('kind', j.error_kind, 'message', j.error_message)
            ELSE NULL::jsonb
        END AS error
   FROM (public.jobs j
     JOIN public.batches b ON ((b.id = j.batch_id)))
  WHERE (b.state <> 'deleted'::text);
ALTER TABLE public.jobs ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.jobs_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
CREATE TABLE public.workers (
    id bigint NOT NULL,
    name text NOT NULL,
    version text NOT NULL,
    concurrency integer NOT NULL,
    lease interval NOT NULL,
    started_at timestamp with time zone DEFAULT now() NOT NULL,
    seen_at timestamp with time zone DEFAULT now() NOT NULL,
    stopped_at timestamp with time zone,
    draining boolean DEFAULT false NOT NULL,
    memory_bytes bigint DEFAULT 0 NOT NULL,
    browser_restarts bigint DEFAULT 0 NOT NULL,
    stage_totals jsonb DEFAULT '{}'::jsonb NOT NULL
);
CREATE VIEW public.worker_status AS
 SELECT w.id,
    w.name,
    w.version,
    w.concurrency,
    w.started_at,
    w.seen_at,
    w.memory_bytes,
    w.browser_restarts,
    w.stage_totals,
        CASE
            WHEN (w.stopped_at IS NOT NULL) THEN 'stopped'::text
            WHEN ((w.seen_at + w.lease) < now()) THEN 'lost'::text
            WHEN w.draining THEN 'draining'::text
            ELSE 'live'::text
        END AS state,
    ARRAY( SELECT jobs.id
           FROM public.jobs
          WHERE ((jobs.dispatched_at IS NOT NULL) AND (jobs.state = 'running'::text) AND (jobs.worker_id = w.id))
          ORDER BY jobs.id) AS jobs
   FROM public.workers w;
ALTER TABLE public.workers ALTER COLUMN id ADD GENERATED ALWAYS AS IDENTITY (
    SEQUENCE NAME public.workers_id_seq
    START WITH 1
    INCREMENT BY 1
    NO MINVALUE
    NO MAXVALUE
    CACHE 1
);
INSERT INTO public._sqlx_migrations VALUES (1, 'batches and jobs', '2026-12-20 09:12:50.854046+00', true, '\x239cb03a711c3f0fbad5fdd74dbcb49c6c8f87a4bffd561030576c782721a0095f13005dbf7db4c37ce5ebb8c6b81104', 95548299);
INSERT INTO public.attempts VALUES (1, 1, 'first', 'dc844553e0/1/1-1.pdf', '2026-12-20 09:12:54.821598+00', '2026-12-20 09:12:55.040421+00', 'done', NULL, NULL, '{"slice": 0.002, "layout": 0.001, "upload": 0.005, "capture": 0.186, "compress": 0.007}', NULL);
INSERT INTO public.attempts VALUES (2, 1, 'first', 'dc844553e0/1/2-1.pdf', '2026-12-20 09:12:55.057486+00', '2026-12-20 09:12:55.078909+00', 'failed', 'http', 'the site answered 404 Not Found', '{"capture": 0.016}', NULL);
INSERT INTO public.attempts VALUES (3, 1, 'first', 'dc844553e0/2/3-1.pdf', '2026-12-20 09:12:55.184506+00', NULL, NULL, NULL, NULL, '{}', NULL);
INSERT INTO public.batches OVERRIDING SYSTEM VALUE VALUES (2, 'Under way', 'active', '{"paper": "a5", "cookie": ["id=hush2"]}', 4, '00:03:30', 0, 3, 0, 'tonight', '98057361cf5d01159a12dd8187be651a4de867121101f7df60b9827a2bc49f6f', '2026-12-20 09:12:55.161502+00', '2026-12-20 09:12:55.161502+00', NULL, 'http://127.0.0.1:9911/hook', 'hush3', NULL, 0, NULL);
INSERT INTO public.batches OVERRIDING SYSTEM VALUE VALUES (1, 'Ended', 'active', '{}', 4, '00:03:30', 0, 2, 0, '9e1a2e7c6b05d7995252923b53133ae232352c5680878e72', 'ba600bab4d023ea11c30f5e32b26a94d5b3558e92aea5357d41b6c3061b8e670', '2026-12-20 09:12:54.791241+00', '2026-12-20 09:12:54.791241+00', '2026-12-20 09:12:55.230239+00', NULL, NULL, NULL, 0, NULL);
INSERT INTO public.batches OVERRIDING SYSTEM VALUE VALUES (3, 'Paused', 'paused', '{}', 4, '00:03:30', -1, 1, 0, '10d2a6d4f2d23eba1067fb548d1a87f9ca6bf6d59d500524', 'ff529dabbcb3c75d8cbc7a375ae714e6e296072d4f6c56cb1f48444e44f58eb6', '2026-12-20 09:12:55.183067+00', '2026-12-20 09:12:55.183067+00', NULL, NULL, NULL, NULL, 0, NULL);
INSERT INTO public.cluster VALUES (true, 'dc844553e0', 1, NULL);
INSERT INTO public.jobs OVERRIDING SYSTEM VALUE VALUES (1, 1, 'http://127.0.0.1:9911/kept', 'http://127.0.0.1:9911/kept', '127.0.0.1', '127-0-0-1-kept-e61b66cdd446.pdf', 'done', 1, 0, 0, '2026-12-20 09:12:55.040421+00', NULL, 1, NULL, NULL, '2026-12-20 09:16:24.821598+00', '2026-12-20 09:12:55.040421+00', 'dc844553e0/1/1-1.pdf', '{"bytes": 3031, "pages": 1, "title": "Stored before", "quality": {"pages": [{"fill": 0.022, "gap_shrink": 0.0, "page_shrink": 0.0, "picture_shrink": 0.0}], "compromises": []}, "warnings": []}', 1, 3031, 0, NULL, NULL, NULL);
INSERT INTO public.jobs OVERRIDING SYSTEM VALUE VALUES (2, 1, 'http://127.0.0.1:9911/gone', 'http://127.0.0.1:9911/gone', '127.0.0.1', '127-0-0-1-gone-1fcc3c9121eb.pdf', 'failed', 1, 1, 0, '2026-12-20 09:12:55.078909+00', NULL, 1, NULL, NULL, '2026-12-20 09:16:25.057486+00', '2026-12-20 09:12:55.078909+00', NULL, NULL, 0, 0, 0, NULL, 'http', 'the site answered 404 Not Found');
INSERT INTO public.jobs OVERRIDING SYSTEM VALUE VALUES (5, 2, 'http://ann:***@127.0.0.1:9911/last', 'http://ann:hush1@127.0.0.1:9911/last', '127.0.0.1', '127-0-0-1-last-292c85b8ccc4.pdf', 'queued', 0, 0, 0, '2026-12-20 09:12:55.161502+00', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, 0, 0, 0, NULL, NULL, NULL);
INSERT INTO public.jobs OVERRIDING SYSTEM VALUE VALUES (4, 2, 'http://127.0.0.1:9911/next', 'http://127.0.0.1:9911/next', '127.0.0.1', '127-0-0-1-next-9413e4bff376.pdf', 'queued', 0, 0, 0, '2026-12-20 09:12:55.161502+00', '2026-12-20 09:12:55.166404+00', NULL, NULL, NULL, NULL, NULL, NULL, NULL, 0, 0, 0, NULL, NULL, NULL);
INSERT INTO public.jobs OVERRIDING SYSTEM VALUE VALUES (6, 3, 'http://127.0.0.1:9911/paused', 'http://127.0.0.1:9911/paused', '127.0.0.1', '127-0-0-1-paused-5dca5962181b.pdf', 'queued', 0, 0, 0, '2026-12-20 09:12:55.183067+00', NULL, NULL, NULL, NULL, NULL, NULL, NULL, NULL, 0, 0, 0, NULL, NULL, NULL);
INSERT INTO public.jobs OVERRIDING SYSTEM VALUE VALUES (3, 2, 'http://127.0.0.1:9911/slow', 'http://127.0.0.1:9911/slow', '127.0.0.1', '127-0-0-1-slow-5ed38058f56c.pdf', 'running', 1, 0, 0, '2026-12-20 09:12:55.161502+00', '2026-12-20 09:12:55.166404+00', 1, 'capture', '2026-12-20 09:12:59.51807+00', '2026-12-20 09:16:25.184506+00', NULL, NULL, NULL, 0, 0, 0, NULL, NULL, NULL);
INSERT INTO public.tallies VALUES (1, 0, 0, 0, 0, 0, 0, 0);
INSERT INTO public.tallies VALUES (1, 4, 1, 1, 0, 0, 1, 3031);
INSERT INTO public.tallies VALUES (2, 0, 0, 0, 0, 0, 0, 0);
INSERT INTO public.tallies VALUES (3, 0, 0, 0, 0, 0, 0, 0);
INSERT INTO public.workers OVERRIDING SYSTEM VALUE VALUES (1, 'first', '0.1.0', 1, '00:00:03', '2026-12-20 09:12:51.109278+00', '2026-12-20 09:12:56.525729+00', NULL, false, 80986112, 0, '{"slice": [0.002, 1], "layout": [0.001, 1], "upload": [0.005, 1], "capture": [0.202, 2], "compress": [0.007, 1]}');
SELECT pg_catalog.setval('public.batches_id_seq', 3, true);
SELECT pg_catalog.setval('public.jobs_id_seq', 6, true);
SELECT pg_catalog.setval('public.workers_id_seq', 1, true);
ALTER TABLE ONLY public._sqlx_migrations
    ADD CONSTRAINT _sqlx_migrations_pkey PRIMARY KEY (version);
ALTER TABLE ONLY public.attempts
    ADD CONSTRAINT attempts_pkey PRIMARY KEY (job_id, attempt);
ALTER TABLE ONLY public.batches
    ADD CONSTRAINT batches_idempotency_key_key UNIQUE (idempotency_key);
ALTER TABLE ONLY public.batches
    ADD CONSTRAINT batches_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.cluster
    ADD CONSTRAINT cluster_pkey PRIMARY KEY (only_row);
ALTER TABLE ONLY public.host_rests
    ADD CONSTRAINT host_rests_pkey PRIMARY KEY (host);
ALTER TABLE ONLY public.jobs
    ADD CONSTRAINT jobs_pkey PRIMARY KEY (id);
ALTER TABLE ONLY public.tallies
    ADD CONSTRAINT tallies_pkey PRIMARY KEY (batch_id, shard);
ALTER TABLE ONLY public.workers
    ADD CONSTRAINT workers_pkey PRIMARY KEY (id);
CREATE INDEX attempts_to_sweep ON public.attempts USING btree (sweep_at) WHERE (sweep_at IS NOT NULL);
CREATE INDEX batches_unended ON public.batches USING btree (id) WHERE (ended_at IS NULL);
CREATE INDEX batches_webhook_due ON public.batches USING btree (webhook_due_at) WHERE (webhook_due_at IS NOT NULL);
CREATE INDEX jobs_failed ON public.jobs USING btree (batch_id, id) WHERE (state = 'failed'::text);
CREATE INDEX jobs_finished ON public.jobs USING btree (finished_at) WHERE (state = ANY (ARRAY['done'::text, 'failed'::text]));
CREATE INDEX jobs_of_batch ON public.jobs USING btree (batch_id, id);
CREATE INDEX jobs_out ON public.jobs USING btree (batch_id) WHERE (dispatched_at IS NOT NULL);
CREATE INDEX jobs_waiting ON public.jobs USING btree (batch_id, host, due_at, id) WHERE ((state = 'queued'::text) AND (dispatched_at IS NULL));
CREATE TRIGGER tally_jobs AFTER UPDATE ON public.jobs REFERENCING OLD TABLE AS before_update NEW TABLE AS after_update FOR EACH STATEMENT EXECUTE FUNCTION public.tally_jobs();
ALTER TABLE ONLY public.attempts
    ADD CONSTRAINT attempts_job_id_fkey FOREIGN KEY (job_id) REFERENCES public.jobs(id) ON DELETE CASCADE;
ALTER TABLE ONLY public.jobs
    ADD CONSTRAINT jobs_batch_id_fkey FOREIGN KEY (batch_id) REFERENCES public.batches(id);
ALTER TABLE ONLY public.tallies
    ADD CONSTRAINT tallies_batch_id_fkey FOREIGN KEY (batch_id) REFERENCES public.batches(id) ON DELETE CASCADE;
