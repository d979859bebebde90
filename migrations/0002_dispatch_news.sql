-- One coordinator at a time dispatches, from a plan that it keeps in memory.
ALTER TABLE cluster ADD dispatcher text, ADD dispatcher_until timestamptz NOT NULL DEFAULT '-infinity';

-- Seconds for which the job's host is left alone after it.
ALTER TABLE jobs ADD host_delay real NOT NULL DEFAULT 0;

-- A host also rests between jobs that have a delay, and after a 429.
ALTER TABLE host_rests ADD objections integer NOT NULL DEFAULT 0, ADD reason text,
    -- When the objections in a row began.
    ADD since timestamptz NOT NULL DEFAULT now();

-- What the dispatcher must read again: a batch, a job or a host. Triggers write it, so every release's writes count.
CREATE TABLE dispatch_news (batch_id bigint, job_id bigint, host text);
ALTER TABLE dispatch_news REPLICA IDENTITY FULL;

CREATE FUNCTION tell_dispatcher() RETURNS trigger LANGUAGE plpgsql AS $$
BEGIN
    IF TG_TABLE_NAME = 'jobs' THEN
        INSERT INTO dispatch_news (job_id) VALUES (NEW.id);
    ELSIF TG_TABLE_NAME = 'batches' THEN
        INSERT INTO dispatch_news (batch_id) VALUES (NEW.id);
    ELSE
        INSERT INTO dispatch_news (host) VALUES (coalesce(NEW.host, OLD.host));
    END IF;
    RETURN NULL;
END $$;

CREATE TRIGGER job_waits_or_frees_its_place AFTER UPDATE ON jobs FOR EACH ROW
WHEN (NEW.dispatched_at IS NULL AND (OLD.dispatched_at IS NOT NULL OR NEW.state = 'queued'))
EXECUTE FUNCTION tell_dispatcher();

CREATE TRIGGER batch_is_made AFTER INSERT ON batches FOR EACH ROW EXECUTE FUNCTION tell_dispatcher();

CREATE TRIGGER batch_is_steered AFTER UPDATE ON batches FOR EACH ROW
WHEN ((NEW.state, NEW.start_at, NEW.ended_at, NEW.priority, NEW.per_host)
      IS DISTINCT FROM (OLD.state, OLD.start_at, OLD.ended_at, OLD.priority, OLD.per_host))
EXECUTE FUNCTION tell_dispatcher();

CREATE TRIGGER host_rests_or_wakes AFTER INSERT OR UPDATE OR DELETE ON host_rests FOR EACH ROW
EXECUTE FUNCTION tell_dispatcher();
