-- The statements with which a worker of the first release claims a job and ends its attempt.
PREPARE claim (bigint, bigint) AS
WITH claimed AS (
    UPDATE jobs j SET state = 'running', attempt = attempt + 1, worker_id = w.id, stage = 'capture',
                      lease_expires_at = now() + w.lease, deadline_at = now() + b.attempt_limit
    FROM batches b, workers w, cluster c
    WHERE j.id = $1 AND j.state = 'queued' AND j.dispatched_at IS NOT NULL
      AND b.id = j.batch_id AND b.state = 'active' AND w.id = $2
    RETURNING j.id AS job, j.attempt, b.id AS batch, j.target, j.failures, b.options, w.name,
              format('%s/%s/%s-%s.pdf', c.id, b.id, j.id, j.attempt) AS pdf_key
), noted AS (
    INSERT INTO attempts (job_id, attempt, worker, pdf_key) SELECT job, attempt, name, pdf_key FROM claimed
)
SELECT * FROM claimed;

PREPARE finish (bigint, integer, text, text, float8, text, text, text, jsonb, real, float8, jsonb) AS
WITH ended AS (
    UPDATE jobs SET state = $3, dispatched_at = NULL, lease_expires_at = NULL, stage = NULL,
        failures = failures + ($4 = 'failed')::int, due_at = now() + make_interval(secs => $5),
        finished_at = CASE WHEN $3 <> 'queued' THEN now() END,
        error_kind = $6, error_message = CASE WHEN $6 IS NOT NULL THEN $7 END,
        pdf_key = CASE WHEN $3 = 'done' THEN $8 END, report = $9, worst_fill = $10,
        pages = coalesce(($9 -> 'pages')::int, 0), bytes = coalesce(($9 -> 'bytes')::bigint, 0),
        warnings = coalesce(jsonb_array_length($9 -> 'warnings'), 0)
    WHERE id = $1 AND attempt = $2 AND state = 'running'
    RETURNING id, host
), rested AS (
    INSERT INTO host_rests AS r SELECT host, now() + make_interval(secs => $11) FROM ended WHERE $11 IS NOT NULL
    ON CONFLICT (host) DO UPDATE SET until = greatest(r.until, excluded.until)
)
UPDATE attempts SET outcome = $4, ended_at = now(), error_kind = $6, error_message = $7, stage_seconds = $12,
                    sweep_at = CASE WHEN $4 = 'handed_back' THEN now() END
FROM ended WHERE job_id = ended.id AND attempt = $2;
