//! Gives a finished job the name that its batch's template makes, once, so that every download agrees.

use sqlx::types::Json;

use super::{Result, Session, verdict::Facts};
use crate::{
    batch::{
        manifest::Report,
        names::{choices, name_key},
    },
    cluster::api::JobId,
};

pub(super) async fn give(tx: &mut Session, job: JobId, facts: &Facts, report: &Report) -> Result<()> {
    let (Some(Json(listed)), Some(Json(template))) = (&facts.listed, &facts.template) else { return Ok(()) };
    for file in choices(&template.fill(listed, report), &listed.hash) {
        let take = sqlx::query(
            "WITH taken AS (
                 INSERT INTO file_names AS n VALUES ($1, $2, $3)
                 ON CONFLICT (batch_id, name) DO UPDATE SET job_id = $3 WHERE n.job_id = $3 RETURNING job_id
             )
             UPDATE jobs SET file = $4 FROM taken WHERE id = taken.job_id",
        );
        if take
            .bind(facts.batch_id)
            .bind(name_key(&file))
            .bind(job)
            .bind(&file)
            .execute(&mut *tx)
            .await?
            .rows_affected()
            > 0
        {
            break;
        }
    }
    Ok(())
}
