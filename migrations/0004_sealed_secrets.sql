-- Whether the batch's secrets, and the logins in its jobs' addresses, are encrypted with the coordinator's key.
ALTER TABLE batches ADD is_sealed boolean NOT NULL DEFAULT false;
