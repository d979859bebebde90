CREATE TABLE cluster (
    only_row boolean PRIMARY KEY DEFAULT true CONSTRAINT cluster_has_one_row CHECK (only_row),
    -- Tells this cluster's queue and files from those of another that shares the broker or the store.
    id text NOT NULL DEFAULT left(md5(gen_random_uuid()::text), 10),
    -- Raised to abandon a queue that hangs.
    queue_generation integer NOT NULL DEFAULT 1,
    -- Made by a coordinator that was given none.
    token text
);
INSERT INTO cluster DEFAULT VALUES;

CREATE TABLE batches (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    name text NOT NULL,
    state text NOT NULL DEFAULT 'active'
        CONSTRAINT batch_state_is_known CHECK (state IN ('active', 'paused', 'cancelled', 'deleted')),
    -- The options that differ from the defaults, secrets included.
    options jsonb NOT NULL,
    per_host integer NOT NULL,
    -- The longest that one attempt may take, upload included.
    attempt_limit interval NOT NULL,
    priority integer NOT NULL,
    total bigint NOT NULL,
    duplicates bigint NOT NULL,
    idempotency_key text UNIQUE,
    request_digest text NOT NULL,
    created_at timestamptz NOT NULL DEFAULT now(),
    start_at timestamptz NOT NULL,
    ended_at timestamptz,
    webhook_url text,
    webhook_secret text,
    webhook_due_at timestamptz,
    webhook_tries integer NOT NULL DEFAULT 0,
    webhook_outcome text
);
CREATE INDEX batches_unended ON batches (id) WHERE ended_at IS NULL;
CREATE INDEX batches_webhook_due ON batches (webhook_due_at) WHERE webhook_due_at IS NOT NULL;

CREATE TABLE jobs (
    -- Rises in input order within a batch.
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    batch_id bigint NOT NULL REFERENCES batches,
    -- As given, with any password hidden.
    url text NOT NULL,
    -- What to open. NULL if the row held no usable URL.
    target text,
    host text COLLATE "C" NOT NULL,
    file text NOT NULL,
    state text NOT NULL DEFAULT 'queued'
        CONSTRAINT job_state_is_known CHECK (state IN ('queued', 'running', 'done', 'failed', 'cancelled')),
    -- Never lowered. Every write by a worker names it.
    attempt integer NOT NULL DEFAULT 0,
    -- Attempts that the page failed, and attempts whose worker vanished, since the last retry by hand.
    failures integer NOT NULL DEFAULT 0,
    losses integer NOT NULL DEFAULT 0,
    due_at timestamptz NOT NULL DEFAULT now(),
    -- Set while the job holds a place in the dispatcher's window.
    dispatched_at timestamptz,
    worker_id bigint,
    stage text,
    lease_expires_at timestamptz,
    deadline_at timestamptz,
    finished_at timestamptz,
    pdf_key text,
    report jsonb,
    pages integer NOT NULL DEFAULT 0,
    bytes bigint NOT NULL DEFAULT 0,
    warnings integer NOT NULL DEFAULT 0,
    worst_fill real,
    error_kind text,
    error_message text,
    CONSTRAINT running_means_leased CHECK ((state = 'running') = (lease_expires_at IS NOT NULL)),
    CONSTRAINT only_live_jobs_hold_a_place CHECK (
        CASE state WHEN 'queued' THEN true WHEN 'running' THEN dispatched_at IS NOT NULL ELSE dispatched_at IS NULL END),
    CONSTRAINT done_means_stored CHECK ((state = 'done') = (pdf_key IS NOT NULL)),
    CONSTRAINT failed_has_a_cause CHECK (state <> 'failed' OR error_kind IS NOT NULL)
) WITH (autovacuum_vacuum_scale_factor = 0.01, autovacuum_analyze_scale_factor = 0.02);
CREATE INDEX jobs_of_batch ON jobs (batch_id, id);
CREATE INDEX jobs_waiting ON jobs (batch_id, host, due_at, id) WHERE state = 'queued' AND dispatched_at IS NULL;
CREATE INDEX jobs_out ON jobs (batch_id) WHERE dispatched_at IS NOT NULL;
CREATE INDEX jobs_failed ON jobs (batch_id, id) WHERE state = 'failed';
CREATE INDEX jobs_finished ON jobs (finished_at) WHERE state IN ('done', 'failed');

CREATE TABLE attempts (
    job_id bigint NOT NULL REFERENCES jobs ON DELETE CASCADE,
    attempt integer NOT NULL,
    worker text NOT NULL,
    pdf_key text NOT NULL,
    started_at timestamptz NOT NULL DEFAULT now(),
    ended_at timestamptz,
    outcome text CONSTRAINT outcome_is_known CHECK (outcome IN ('done', 'failed', 'handed_back', 'lost', 'cancelled')),
    error_kind text,
    error_message text,
    stage_seconds jsonb NOT NULL DEFAULT '{}',
    -- When to look next for a file that this attempt may have left.
    sweep_at timestamptz,
    PRIMARY KEY (job_id, attempt),
    CONSTRAINT a_result_is_never_swept CHECK (outcome <> 'done' OR sweep_at IS NULL)
);
CREATE INDEX attempts_to_sweep ON attempts (sweep_at) WHERE sweep_at IS NOT NULL;

CREATE TABLE workers (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    name text NOT NULL,
    version text NOT NULL,
    concurrency integer NOT NULL,
    lease interval NOT NULL,
    started_at timestamptz NOT NULL DEFAULT now(),
    seen_at timestamptz NOT NULL DEFAULT now(),
    stopped_at timestamptz,
    draining boolean NOT NULL DEFAULT false,
    memory_bytes bigint NOT NULL DEFAULT 0,
    browser_restarts bigint NOT NULL DEFAULT 0,
    -- For each stage, the seconds spent in it and the times that it ran.
    stage_totals jsonb NOT NULL DEFAULT '{}'
);

-- Hosts that answered with Retry-After.
CREATE TABLE host_rests (
    host text COLLATE "C" PRIMARY KEY,
    until timestamptz NOT NULL
);

-- Running totals of ended jobs, so that a batch's status never counts its rows. Each batch has up to 16 rows, chosen
-- by connection, so that workers do not queue behind one lock.
CREATE TABLE tallies (
    batch_id bigint NOT NULL REFERENCES batches ON DELETE CASCADE,
    shard integer NOT NULL,
    done bigint NOT NULL DEFAULT 0,
    failed bigint NOT NULL DEFAULT 0,
    cancelled bigint NOT NULL DEFAULT 0,
    warned bigint NOT NULL DEFAULT 0,
    pages bigint NOT NULL DEFAULT 0,
    bytes bigint NOT NULL DEFAULT 0,
    PRIMARY KEY (batch_id, shard)
);

CREATE FUNCTION tally_jobs() RETURNS trigger LANGUAGE plpgsql AS $$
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

CREATE TRIGGER tally_jobs AFTER UPDATE ON jobs
REFERENCING OLD TABLE AS before_update NEW TABLE AS after_update
FOR EACH STATEMENT EXECUTE FUNCTION tally_jobs();

-- The views give the API's objects their fields.

CREATE VIEW batch_status AS
SELECT b.id, b.name,
       CASE WHEN b.state = 'cancelled' THEN 'cancelled' WHEN t.ended = b.total THEN 'done'
            WHEN b.state = 'paused' THEN 'paused' WHEN b.start_at > now() THEN 'scheduled' ELSE 'running' END AS state,
       b.priority, b.total, b.duplicates, b.options, b.created_at, b.start_at, b.ended_at, b.webhook_outcome,
       t.warned, t.pages, t.bytes,
       jsonb_build_object('queued', b.total - t.ended - r.running, 'running', r.running,
                          'done', t.done, 'failed', t.failed, 'cancelled', t.cancelled) AS counts
FROM batches b,
LATERAL (SELECT coalesce(sum(done), 0) AS done, coalesce(sum(failed), 0) AS failed, coalesce(sum(cancelled), 0) AS cancelled,
                coalesce(sum(done + failed + cancelled), 0) AS ended, coalesce(sum(warned), 0) AS warned,
                coalesce(sum(pages), 0) AS pages, coalesce(sum(bytes), 0) AS bytes
         FROM tallies WHERE batch_id = b.id) t,
LATERAL (SELECT count(*) FILTER (WHERE state = 'running') AS running
         FROM jobs WHERE batch_id = b.id AND dispatched_at IS NOT NULL) r
WHERE b.state <> 'deleted';

CREATE VIEW job_status AS
SELECT j.id, j.batch_id, j.url, j.host, j.file, j.state, j.stage, j.attempt, j.finished_at, j.report, j.warnings, j.worst_fill,
       j.pdf_key, j.error_kind,
       CASE WHEN j.error_kind IS NOT NULL THEN jsonb_build_object('kind', j.error_kind, 'message', j.error_message) END AS error
FROM jobs j JOIN batches b ON b.id = j.batch_id
WHERE b.state <> 'deleted';

CREATE VIEW worker_status AS
SELECT w.id, w.name, w.version, w.concurrency, w.started_at, w.seen_at, w.memory_bytes, w.browser_restarts, w.stage_totals,
       CASE WHEN w.stopped_at IS NOT NULL THEN 'stopped' WHEN w.seen_at + w.lease < now() THEN 'lost'
            WHEN w.draining THEN 'draining' ELSE 'live' END AS state,
       ARRAY(SELECT id FROM jobs WHERE dispatched_at IS NOT NULL AND state = 'running' AND worker_id = w.id ORDER BY id) AS jobs
FROM workers w;
