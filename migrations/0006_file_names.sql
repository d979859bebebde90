-- What a batch's template for names can say of the job. NULL if the batch has none.
ALTER TABLE jobs ADD listed jsonb;

-- The names that templates have given, in the form in which two that a file system would confuse are equal.
CREATE TABLE file_names (
    batch_id bigint NOT NULL REFERENCES batches ON DELETE CASCADE,
    name text COLLATE "C" NOT NULL,
    job_id bigint NOT NULL,
    PRIMARY KEY (batch_id, name)
);
