CREATE TABLE schedules (
    id bigint GENERATED ALWAYS AS IDENTITY PRIMARY KEY,
    name text NOT NULL UNIQUE,
    cron text NOT NULL,
    timezone text NOT NULL,
    -- Whether a run also converts what an earlier one did.
    repeats boolean NOT NULL,
    -- The JSON of its lists, options and webhook, sealed if the coordinator has a key; and what of that may be shown.
    recipe text NOT NULL,
    shown jsonb NOT NULL,
    created_at timestamptz NOT NULL DEFAULT now(),
    paused boolean NOT NULL DEFAULT false,
    next_at timestamptz NOT NULL,
    -- Raised by the coordinator that starts a run, and named when it writes the run's batch.
    run bigint NOT NULL DEFAULT 0,
    held_until timestamptz NOT NULL DEFAULT '-infinity',
    last_run_at timestamptz,
    -- How many pages the last run queued, and the lists and rows that it could not read.
    last_pages bigint NOT NULL DEFAULT 0,
    troubles jsonb NOT NULL DEFAULT '[]'
);

-- The pages that a schedule has queued.
CREATE TABLE schedule_pages (
    schedule_id bigint NOT NULL REFERENCES schedules ON DELETE CASCADE,
    digest text COLLATE "C" NOT NULL,
    -- The latest job for it. NULL if that was done and has since been deleted.
    job_id bigint,
    PRIMARY KEY (schedule_id, digest)
);
CREATE INDEX schedule_pages_of_job ON schedule_pages (job_id) WHERE job_id IS NOT NULL;

CREATE FUNCTION remember_converted() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    UPDATE schedule_pages SET job_id = NULL WHERE job_id IN (SELECT id FROM deleted WHERE state = 'done');
    RETURN NULL;
END $$;

CREATE TRIGGER remember_converted AFTER DELETE ON jobs REFERENCING OLD TABLE AS deleted
FOR EACH STATEMENT EXECUTE FUNCTION remember_converted();

ALTER TABLE batches ADD schedule_id bigint REFERENCES schedules ON DELETE SET NULL;
CREATE INDEX batches_of_schedule ON batches (schedule_id, id) WHERE schedule_id IS NOT NULL;

CREATE VIEW schedule_status AS
SELECT s.id, s.name, s.cron, s.timezone, s.repeats, s.paused, s.created_at, s.last_run_at, s.last_pages, s.troubles,
       s.shown -> 'lists' AS lists, s.shown -> 'options' AS options, CASE WHEN NOT s.paused THEN s.next_at END AS next_at,
       (SELECT max(id) FROM batches WHERE schedule_id = s.id AND state <> 'deleted') AS last_batch_id
FROM schedules s;

CREATE OR REPLACE VIEW batch_status AS
SELECT b.id, b.name,
       CASE WHEN b.state = 'cancelled' THEN 'cancelled' WHEN t.ended = b.total THEN 'done'
            WHEN b.state = 'paused' THEN 'paused' WHEN b.start_at > now() THEN 'scheduled' ELSE 'running' END AS state,
       b.priority, b.total, b.duplicates, b.options, b.created_at, b.start_at, b.ended_at, b.webhook_outcome,
       t.warned, t.pages, t.bytes,
       jsonb_build_object('queued', b.total - t.ended - r.running, 'running', r.running,
                          'done', t.done, 'failed', t.failed, 'cancelled', t.cancelled) AS counts,
       b.schedule_id
FROM batches b,
LATERAL (SELECT coalesce(sum(done), 0) AS done, coalesce(sum(failed), 0) AS failed, coalesce(sum(cancelled), 0) AS cancelled,
                coalesce(sum(done + failed + cancelled), 0) AS ended, coalesce(sum(warned), 0) AS warned,
                coalesce(sum(pages), 0) AS pages, coalesce(sum(bytes), 0) AS bytes
         FROM tallies WHERE batch_id = b.id) t,
LATERAL (SELECT count(*) FILTER (WHERE state = 'running') AS running
         FROM jobs WHERE batch_id = b.id AND dispatched_at IS NOT NULL) r
WHERE b.state <> 'deleted';
