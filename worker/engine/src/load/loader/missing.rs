//! Reports what a page had to do without.

use super::Loader;
use crate::{
    error::{Error, ErrorKind, Result},
    load::{
        faults,
        traffic::{Described, Request},
    },
    notice::{MissingFile, Notice},
    options::Statuses,
};

impl Loader<'_> {
    /// Applies `fail_on_file`.
    pub fn check_files(&self) -> Result<()> {
        let traffic = self.traffic.borrow();
        let late = self.abandoned.iter().map(|request| (&request.url, Statuses::NETWORK));
        let mut faults = traffic.faults().chain(late);
        faults
            .try_for_each(|(url, status)| faults::check_file(url, status, self.interceptor.supplies(url), self.options))
    }

    /// Whether a script or data that the page asked its own site for did not come.
    pub fn lacks_own_files(&self) -> bool {
        let traffic = self.traffic.borrow();
        let late = self.abandoned.iter().filter(|request| request.is_code_or_data());
        late.chain(traffic.troubles.iter().map(|(request, _)| request)).any(|request| traffic.is_own(request))
    }

    /// The fault of a script or data, if it is one that may pass.
    pub fn passing_trouble(&self) -> Option<Error> {
        let traffic = self.traffic.borrow();
        // Another site that cannot be reached is most often a tracker.
        let matters = |(request, error): &&(Request, Error)| {
            error.passing && (error.kind == ErrorKind::Http || traffic.is_own(request))
        };
        traffic.troubles.iter().find(matters).map(|(_, error)| error.clone())
    }

    /// The files that failed or never arrived.
    pub fn missing_files(&self) -> Vec<Described> {
        let traffic = self.traffic.borrow();
        let missing = self.abandoned.iter().chain(traffic.failed.iter().map(|(request, _)| request));
        missing.map(|request| traffic.describe(request)).collect()
    }

    /// The `Loaded` of `read/model.js`.
    pub fn loaded(&self) -> serde_json::Value {
        let missing: Vec<String> = self.missing_files().into_iter().map(|request| request.url).collect();
        serde_json::json!({ "missing": missing, "frames": self.traffic.borrow().frames })
    }

    /// `showing` has the ids of the missing files that would show in the PDF.
    pub fn notices(&self, showing: &[usize]) -> Vec<Notice> {
        let traffic = self.traffic.borrow();
        let late = self.abandoned.iter().map(|request| (request, None));
        let failed = traffic.failed.iter().map(|(request, reason)| {
            let is_code = reason.starts_with("net::");
            (request, Some(if is_code { self.explain(reason, &request.url).message } else { reason.clone() }))
        });
        let mut files: Vec<MissingFile> = late
            .chain(failed)
            .filter(|(request, _)| showing.contains(&request.number))
            .map(|(request, cause)| MissingFile { what: request.what().to_owned(), url: request.url.clone(), cause })
            .collect();
        files.sort();
        files.dedup_by(|one, other| one.url == other.url);

        let unshown = traffic.responses.iter().filter(|(loader, _)| !traffic.documents.contains(loader));
        let mut downloads = unshown.map(|(_, response)| response.mime_type.clone());
        let download = self.pdf_ahead().map(|_| "application/pdf".into()).or_else(|| downloads.next());
        let notices = [
            (!files.is_empty()).then_some(Notice::FilesMissing(files)),
            download.map(|media_type| Notice::DownloadLeftOut { media_type }),
            traffic.exception.clone().map(Notice::ScriptError),
            (self.refused_cookies > 0).then_some(Notice::CookiesRefused(self.refused_cookies)),
        ];
        notices.into_iter().flatten().collect()
    }
}
