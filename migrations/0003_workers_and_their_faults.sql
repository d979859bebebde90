ALTER TABLE cluster
    -- Signs the passes by which workers that share a token are told apart.
    ADD worker_key text NOT NULL DEFAULT gen_random_uuid()::text || gen_random_uuid()::text,
    -- How many workers take jobs. The more there are, the less often each beats.
    ADD fleet integer NOT NULL DEFAULT 0,
    ADD queue text GENERATED ALWAYS AS ('pagefit.jobs.' || id || '.' || queue_generation::text) STORED;

ALTER TABLE jobs
    -- Names the request that claimed the job, so that one whose answer was lost can be made again.
    ADD ticket bigint,
    -- Failed attempts that were not counted, and troubles that other jobs did not meet.
    ADD excused integer NOT NULL DEFAULT 0,
    ADD troubles integer NOT NULL DEFAULT 0,
    -- The workers that may have been at fault. For a while, any other gets the job first.
    ADD shunned bigint[] NOT NULL DEFAULT '{}',
    ADD shunned_until timestamptz NOT NULL DEFAULT '-infinity';

ALTER TABLE workers
    -- It has done a job, and met no fault since that could be its own.
    ADD proven boolean NOT NULL DEFAULT false,
    -- Faults that were its own since it last did a job, and the latest that may have been.
    ADD strikes integer NOT NULL DEFAULT 0,
    ADD last_fault text,
    ADD last_fault_at timestamptz,
    ADD benchings integer NOT NULL DEFAULT 0,
    ADD benched_until timestamptz NOT NULL DEFAULT '-infinity',
    -- Why it says that it can take no job.
    ADD complaint text;

CREATE VIEW takers AS
SELECT id, concurrency, proven FROM workers
WHERE stopped_at IS NULL AND NOT draining AND seen_at + lease >= now() AND complaint IS NULL AND benched_until <= now();

CREATE OR REPLACE VIEW worker_status AS
SELECT w.id, w.name, w.version, w.concurrency, w.started_at, w.seen_at, w.memory_bytes, w.browser_restarts, w.stage_totals,
       CASE WHEN w.stopped_at IS NOT NULL THEN 'stopped' WHEN w.seen_at + w.lease < now() THEN 'lost'
            WHEN w.draining THEN 'draining' ELSE 'live' END AS state,
       ARRAY(SELECT id FROM jobs WHERE dispatched_at IS NOT NULL AND state = 'running' AND worker_id = w.id ORDER BY id) AS jobs,
       coalesce(w.complaint, CASE WHEN w.benchings > 0 THEN w.last_fault END) AS trouble,
       CASE WHEN w.benched_until > now() THEN w.benched_until END AS benched_until
FROM workers w;
