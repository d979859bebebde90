-- A failure's message without what is particular to its job, so that failures with one cause are equal.
CREATE FUNCTION cause_of(message text, host text) RETURNS text LANGUAGE sql IMMUTABLE AS $$
    SELECT regexp_replace(regexp_replace(regexp_replace(
        CASE WHEN host = '' THEN message ELSE replace(regexp_replace(message, 'https?://\S+', '(an address)', 'g'), host, 'HOST') END,
        'HOST:\d+', 'HOST', 'g'),
        '^(sheet .*, )?(line|row|item|paragraph|message) \d+: ', ''),
        '(, such as | \(os error ).*|\d+(\.\d+)?(?=%| px| megapixels| bytes| of the page)', '', 'g')
$$;

-- Whether a failure may pass, so that trying again could help. It is read from the message, which every release has stored.
CREATE FUNCTION may_pass(kind text, message text) RETURNS boolean LANGUAGE sql IMMUTABLE AS $$
    SELECT kind IN ('network', 'timeout', 'browser')
        OR (kind = 'http' AND message ~ 'answered (408|425|429|50[0234]|52[0-4])')
        OR (kind = 'internal' AND message ~ '^(the worker|this worker|the PDF is no longer)')
$$;
