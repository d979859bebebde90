-- Pages that were sent with their files. A job's host names its own.
CREATE TABLE uploads (
    batch_id bigint NOT NULL REFERENCES batches ON DELETE CASCADE,
    host text COLLATE "C" NOT NULL,
    -- The API's JSON for it.
    content bytea NOT NULL,
    PRIMARY KEY (batch_id, host)
);
