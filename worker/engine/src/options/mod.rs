//! Everything that can be chosen for one conversion. A field's name is the option's name everywhere.

mod access;
mod costs;
mod keywords;
mod page_rule;
mod selector;
mod values;

use std::time::Duration;

use serde::{Deserialize, Serialize};

pub use self::{
    access::{ByteSize, PageRanges, Statuses, WaitFor},
    costs::{Cost, Weight},
    keywords::{Archival, Background, Compression, Form, Media, Mode, PageRule, Permission, Step, Strategy},
    values::{Length, Margins, MaxGap, Paper, Percent, TimeSpan},
};
pub(crate) use self::{
    access::{login_of, matches_pattern, parse_cookies, parse_header, parse_scoped_header},
    costs::Weights,
    page_rule::OwnPage,
};
use crate::{
    notice::{NoticeCode, Standard},
    units::Pt,
};

/// The least room that the margins must leave, each way.
pub(crate) const MIN_ROOM: Pt = Pt(72.0);
/// The largest page that all PDF readers show.
pub(crate) const MAX_PAPER: Pt = Pt(14_400.0);
/// Less than this would change the spacing of lines.
const MIN_MAX_GAP: Pt = Pt(9.0);
const MIN_TWO_COLUMNS: Pt = Pt(288.0);
const MAX_SCOPED_HEADERS: usize = 64;
const MAX_PASSWORD: usize = 127;
const MAX_TIMEOUT: Duration = Duration::from_secs(3600);
const PAGE_NUMBERS: &str =
    r#"<div style="text-align:center"><span class="pageNumber"></span> / <span class="totalPages"></span></div>"#;

/// Declares each option once, with its default, for Rust, serde and the command line.
///
/// Types are matched as bare tokens because clap's derive tells flags and lists apart by their spelling.
macro_rules! options {
    ($($heading:literal {$(
        $(#[doc = $doc:literal])* $name:ident: $kind:ident $(<$inner:ident>)? = $default:expr => ($($flag:tt)*),
    )*})*) => {
        /// How to convert a page. Start from `Options::default()` and set fields.
        #[derive(Debug, Clone, PartialEq, Serialize, Deserialize)]
        #[cfg_attr(feature = "clap", derive(clap::Args), command(about = None, long_about = None))]
        #[serde(default, deny_unknown_fields)]
        #[non_exhaustive]
        pub struct Options {$($(
            $(#[doc = $doc])*
            #[cfg_attr(feature = "clap", arg(long, help_heading = $heading, $($flag)*))]
            pub $name: $kind $(<$inner>)?,
        )*)*}

        impl Default for Options {
            fn default() -> Self {
                Self { $($($name: $default,)*)* }
            }
        }
    };
}

options! {
    "Paper" {
        /// letter, legal, tabloid, a3 to a6, an e-reader such as kindle or remarkable, or a size such as 6x9in
        paper: Paper = Paper::default() => (default_value_t),
        /// Turn the paper on its side
        landscape: bool = false => (),
        /// One to four CSS lengths, in CSS order
        margin: Margins = Margins::default() => (default_value_t),
        /// Size of the content, from 0.1 to 2
        scale: f64 = 1.0 => (default_value_t = 1.0),
        /// Lay the page out this many CSS pixels wide, as on a desktop, and scale that to the paper
        layout_width: Option<u32> = None => (value_name = "PX"),
        /// Take the size or the margin from the page's own @page rule, where it has one (repeatable)
        css_page: Vec<PageRule> = Vec::new() => (value_enum, value_name = "PART", value_delimiter = ','),
        /// Make one page as tall as the content, up to 200in
        single_page: bool = false => (),
    }
    "Page breaks" {
        /// How to choose the breaks
        strategy: Strategy = Strategy::Optimal => (value_enum, ignore_case = true, default_value = "optimal"),
        /// How far the gaps on a page may shrink to make a block fit
        max_gap_shrink: Percent = Percent(25.0) => (value_name = "PERCENT", default_value = "25%"),
        /// How far pictures that stand alone may shrink
        max_picture_shrink: Percent = Percent(25.0) => (value_name = "PERCENT", default_value = "25%"),
        /// How far a whole page may shrink
        max_page_shrink: Percent = Percent(5.0) => (value_name = "PERCENT", default_value = "5%"),
        /// The least gap that separates blocks, not lines
        min_gap: Length = Length(Pt(9.0)) => (value_name = "LENGTH", default_value = "12px"),
        /// The tallest blank stretch that is kept; none keeps all
        max_gap: MaxGap = MaxGap::default() => (value_name = "LENGTH", default_value = "72px"),
        /// Move a figure that does not fit past the text that follows it
        float_figures: bool = false => (),
        /// The fewest lines of a block to leave before a break
        orphans: u8 = 2 => (value_name = "LINES", default_value_t = 2),
        /// The fewest lines of a block to carry past a break
        widows: u8 = 2 => (value_name = "LINES", default_value_t = 2),
        /// Ignore the page breaks that the page's own CSS forces
        ignore_forced_breaks: bool = false => (),
        /// Keep each matching element on one page (repeatable)
        keep_together: Vec<String> = Vec::new() => (value_name = "SELECTOR"),
        /// Keep each matching element with what follows it (repeatable)
        keep_with_next: Vec<String> = Vec::new() => (value_name = "SELECTOR"),
        /// Start a page at each matching element (repeatable)
        break_before: Vec<String> = Vec::new() => (value_name = "SELECTOR"),
        /// Set one of the layout's weights, such as split_long=200 (repeatable)
        cost: Vec<Weight> = Vec::new() => (value_name = "NAME=VALUE"),
    }
    "Loading" {
        /// Which of the page's style sheets apply
        media: Media = Media::Print => (value_enum, ignore_case = true, default_value = "print"),
        /// Emulate a media feature, such as prefers-color-scheme=dark (repeatable)
        media_feature: Vec<String> = Vec::new() => (value_name = "NAME=VALUE"),
        /// The time allowed for one attempt at one page
        timeout: TimeSpan = TimeSpan(Duration::from_secs(60)) => (value_name = "TIME", default_value = "60s"),
        /// Also wait for selector:CSS, expression:JS, network-idle or delay:2s (repeatable)
        wait_for: Vec<WaitFor> = Vec::new() => (value_name = "WHAT"),
        /// Fail a job that gets one of these notices, such as text_missing,sign_in (repeatable)
        fail_on: Vec<NoticeCode> = Vec::new() => (value_enum, value_name = "CODE", value_delimiter = ',', hide_possible_values = true),
        /// Fail on these statuses of the page, such as 500-599 or none, and print any other [default: 300 and above]
        fail_on_status: Option<Statuses> = None => (value_name = "STATUSES"),
        /// Fail if one of the page's files gets one of these, such as 404,500-599,network
        fail_on_file: Option<Statuses> = None => (value_name = "STATUSES"),
        /// Spare the files of this domain from the statuses of --fail-on-file (repeatable)
        spare_domain: Vec<String> = Vec::new() => (value_name = "DOMAIN"),
        /// Do not run the page's scripts
        no_js: bool = false => (),
        /// Do not load URLs that hold this text, in which * stands for anything (repeatable)
        block: Vec<String> = Vec::new() => (value_name = "PATTERN"),
        /// Refuse and hide adverts and trackers [default: with --article and --reader, where a list is installed]
        block_ads: Option<bool> = None => (num_args = 0..=1, require_equals = true, default_missing_value = "true", value_name = "BOOL"),
    }
    "Changing the page" {
        /// Add styles: CSS, or @FILE (repeatable)
        css: Vec<String> = Vec::new() => (),
        /// Run a script once the page has loaded: JavaScript, or @FILE (repeatable)
        js: Vec<String> = Vec::new() => (),
        /// Leave out the matching elements (repeatable)
        hide: Vec<String> = Vec::new() => (value_name = "SELECTOR"),
        /// Keep nothing but the matching elements (repeatable)
        only: Vec<String> = Vec::new() => (value_name = "SELECTOR"),
        /// Keep just the article, in the site's own look
        article: bool = false => (),
        /// Keep just the article, and set it like a book
        reader: bool = false => (),
        /// With --article or --reader, keep the readers' comments too
        comments: bool = false => (),
        /// Turn steps of the page's preparation off (repeatable)
        skip_step: Vec<Step> = Vec::new() => (value_enum, value_name = "STEP", value_delimiter = ','),
    }
    "Typesetting" {
        /// List the headings, with their page numbers, on the first page
        contents: bool = false => (),
        /// With --reader, give the address of each link in a footnote
        link_notes: bool = false => (),
        /// With --reader, the size of the type, from 6pt to 36pt [default: by the paper]
        font_size: Option<Length> = None => (value_name = "LENGTH"),
        /// With --reader, set the text in 1 or 2 columns
        columns: u8 = 1 => (default_value_t = 1),
    }
    "Access" {
        /// Send "Name: value" to the page's own origin (repeatable)
        header: Vec<String> = Vec::new() => (short = 'H'),
        /// Send a header to every URL that a regular expression matches, as "REGEX Name: value" (repeatable)
        scoped_header: Vec<String> = Vec::new() => (value_name = "RULE"),
        /// Set "name=value" for the page's host, or with "; Domain=…" for another (repeatable)
        cookie: Vec<String> = Vec::new() => (),
        /// Sign in to the page's own origin with HTTP basic authentication
        auth: Option<String> = None => (value_name = "USER:PASSWORD", alias = "basic-auth"),
        /// The User-Agent to send
        user_agent: Option<String> = None => (value_name = "TEXT"),
        /// The language to ask for and to format with, such as de-DE
        locale: Option<String> = None => (),
        /// The time zone that the page sees, such as Europe/Paris
        timezone: Option<String> = None => (value_name = "ZONE", alias = "time-zone"),
        /// Accept a TLS certificate that is not valid
        ignore_certificate_errors: bool = false => (alias = "insecure"),
    }
    "Output" {
        /// Make the article in these forms too, beside the PDF and under its name (repeatable)
        also: Vec<Form> = Vec::new() => (value_enum, value_name = "FORM", value_delimiter = ','),
        /// How the page is captured
        mode: Mode = Mode::Vector => (value_enum, ignore_case = true, default_value = "vector"),
        /// Raster pixels to a CSS pixel, from 1 to 4
        zoom: f64 = 2.0 => (default_value_t = 2.0),
        /// How hard pictures are compressed
        compress: Compression = Compression::Ebook => (value_enum, ignore_case = true, value_name = "PRESET", default_value = "ebook"),
        /// The resolution that pictures are reduced to [default: the preset's]
        image_dpi: Option<u16> = None => (value_name = "DPI"),
        /// The JPEG quality of photographs, from 1 to 100 [default: the preset's]
        image_quality: Option<u8> = None => (value_name = "QUALITY"),
        /// Which backgrounds are printed
        background: Background = Background::All => (value_enum, ignore_case = true, default_value = "all"),
        /// Turn all colour to grey
        grayscale: bool = false => (alias = "greyscale"),
        /// Lower the pictures' quality until the file is at most this large, such as 3MB
        max_size: Option<ByteSize> = None => (value_name = "SIZE"),
        /// Keep only these pages, such as 1-3,7
        pages: Option<PageRanges> = None => (value_name = "RANGE"),
        /// The PDF's title [default: the page's]
        title: Option<String> = None => (),
        /// The PDF's author [default: the page's]
        author: Option<String> = None => (),
        /// The PDF's subject [default: the page's description]
        subject: Option<String> = None => (),
        /// The PDF's language, such as en-GB [default: the page's]
        language: Option<String> = None => (value_name = "TAG"),
        /// Another entry of the PDF's metadata, such as Keywords=tides (repeatable)
        metadata: Vec<String> = Vec::new() => (value_name = "NAME=VALUE"),
        /// Make no outline from the headings
        no_outline: bool = false => (),
    }
    "Archives and screen readers" {
        /// Tag headings, paragraphs, lists, tables, figures and links, in reading order
        tagged: bool = false => (),
        /// Meet PDF/UA-1, or say in a notice what the page lacks; implies --tagged
        pdfua: bool = false => (),
        /// Meet this level of PDF/A
        pdfa: Option<Archival> = None => (value_enum, ignore_case = true, value_name = "LEVEL"),
        /// Attach the page as it was loaded, as MHTML; needs --pdfa 3b
        attach_source: bool = false => (),
    }
    "Passwords" {
        /// The password that opens the PDF
        password: Option<String> = None => (value_name = "TEXT"),
        /// The password that lifts what --deny forbids
        owner_password: Option<String> = None => (value_name = "TEXT"),
        /// Ask PDF readers to forbid this (repeatable)
        deny: Vec<Permission> = Vec::new() => (value_enum, value_name = "ACT", value_delimiter = ','),
    }
    "Headers and footers" {
        /// HTML or @FILE, in which the classes date, title, url, section, pageNumber and totalPages are filled in
        header_template: Option<String> = None => (value_name = "HTML"),
        /// The same for the foot of each page
        footer_template: Option<String> = None => (value_name = "HTML"),
        /// Number the pages in a ready-made footer
        page_numbers: bool = false => (),
        /// Leave the first page without header and footer
        bare_first_page: bool = false => (),
        /// Faint text across each page
        watermark: Option<String> = None => (value_name = "TEXT"),
    }
}

impl Options {
    /// Checks the limits, and that the options agree with one another. The message names the option at fault.
    pub fn validate(&self) -> Result<(), String> {
        let paper = self.sheet();
        let room_across = paper.width.0 - self.margin.left.0 - self.margin.right.0;
        let room_down = paper.height.0 - self.margin.top.0 - self.margin.bottom.0;
        let shrinks_at_most = |limit: Percent, most: f64| (0.0..=most).contains(&limit.0);
        let is_language_tag = |tag: &str| {
            tag.split('-').all(|part| !part.is_empty() && part.chars().all(|letter| letter.is_ascii_alphanumeric()))
        };
        let is_entry_name =
            |name: &str| (1..=64).contains(&name.len()) && name.bytes().all(|byte| byte.is_ascii_alphanumeric());
        let rules = [
            (paper.width <= MAX_PAPER && paper.height <= MAX_PAPER, "paper can be at most 200in each way"),
            (room_across.min(room_down) >= MIN_ROOM.0, "margin must leave at least 1in of the paper each way"),
            ((0.1..=2.0).contains(&self.scale), "scale must be from 0.1 to 2"),
            (shrinks_at_most(self.max_gap_shrink, 100.0), "max_gap_shrink must be from 0% to 100%"),
            (shrinks_at_most(self.max_picture_shrink, 50.0), "max_picture_shrink must be from 0% to 50%"),
            (shrinks_at_most(self.max_page_shrink, 50.0), "max_page_shrink must be from 0% to 50%"),
            (!self.timeout.0.is_zero() && self.timeout.0 <= MAX_TIMEOUT, "timeout must be over 0s and at most 1h"),
            (
                self.layout_width.is_none_or(|width| (200..=4000).contains(&width)),
                "layout_width must be from 200 to 4000",
            ),
            ((1.0..=4.0).contains(&self.zoom), "zoom must be from 1 to 4"),
            (self.image_dpi.is_none_or(|dpi| (10..=2400).contains(&dpi)), "image_dpi must be from 10 to 2400"),
            (
                self.image_quality.is_none_or(|quality| (1..=100).contains(&quality)),
                "image_quality must be from 1 to 100",
            ),
            (
                self.header.iter().all(|header| parse_header(header).is_some()),
                "each header must be `Name: value`, and not one that the browser sets, such as Host",
            ),
            (
                self.scoped_header.len() <= MAX_SCOPED_HEADERS
                    && self.scoped_header.iter().all(|rule| parse_scoped_header(rule).is_some()),
                "scoped_header takes at most 64 of `REGEX Name: value`, with no look-around or back-reference",
            ),
            (self.cookie.iter().all(|cookie| parse_cookies(cookie).is_some()), "each cookie must be `name=value`"),
            (self.auth.as_ref().is_none_or(|login| login.contains(':')), "auth must be USER:PASSWORD"),
            (
                self.user_agent.as_ref().is_none_or(|agent| !agent.contains(char::is_control)),
                "user_agent must be one line",
            ),
            (
                self.locale.as_ref().is_none_or(|tag| is_language_tag(tag)),
                "locale must be a language tag, such as de-DE",
            ),
            (
                self.language.as_ref().is_none_or(|tag| is_language_tag(tag)),
                "language must be a language tag, such as en-GB",
            ),
            (
                !self.is_tagged() || self.mode == Mode::Vector,
                "tagged and pdfua need mode vector: the tags come from Chrome's print, and a screenshot has none",
            ),
            (!self.attach_source || self.pdfa == Some(Archival::A3b), "attach_source needs pdfa 3b"),
            (
                [&self.password, &self.owner_password]
                    .into_iter()
                    .flatten()
                    .all(|text| (1..=MAX_PASSWORD).contains(&text.len()) && !text.contains(char::is_control)),
                "password and owner_password must have from 1 to 127 bytes, on one line",
            ),
            (
                [&self.password, &self.owner_password]
                    .into_iter()
                    .flatten()
                    .all(|text| stringprep::saslprep(text).is_ok_and(|plain| plain == **text)),
                "a password can hold no emoji, and no variant letter such as ² or a loose accent, for PDF readers disagree on those",
            ),
            (
                self.deny.is_empty() || self.password != self.owner_password || !self.is_locked(),
                "with deny, password and owner_password must differ",
            ),
            (self.deny.is_empty() || self.is_locked(), "deny needs password or owner_password"),
            (
                self.pdfa.is_none() || !self.is_locked(),
                "PDF/A forbids passwords, so pdfa cannot go with password or owner_password",
            ),
            (self.max_gap.0.is_none_or(|gap| gap.0 >= MIN_MAX_GAP), "max_gap must be at least 12px, or none"),
            (self.media_feature.iter().all(|feature| feature.contains('=')), "each media_feature must be NAME=VALUE"),
            (
                self.metadata.iter().all(|entry| entry.split_once('=').is_some_and(|(name, _)| is_entry_name(name))),
                "each metadata must be NAME=VALUE, with a name of at most 64 ASCII letters and digits",
            ),
            (self.font_size.is_none_or(|size| (6.0..=36.0).contains(&size.0.0)), "font_size must be from 6pt to 36pt"),
            ((1..=2).contains(&self.columns), "columns must be 1 or 2"),
            (self.columns == 1 || room_across >= MIN_TWO_COLUMNS.0, "columns 2 needs at least 4in between the margins"),
            (self.columns == 1 || !self.single_page, "columns 2 cannot go with single_page"),
            (
                self.reader || (self.columns == 1 && self.font_size.is_none() && !self.link_notes),
                "columns, font_size and link_notes need reader",
            ),
            (
                self.also.is_empty() || !self.is_locked(),
                "EPUB and Markdown have no password, so also cannot go with password or owner_password",
            ),
            (self.block.iter().all(|pattern| !pattern.is_empty()), "a block pattern cannot be empty"),
        ];
        rules
            .into_iter()
            .find(|(holds, _)| !holds)
            .map_or_else(|| self.check_selectors(), |(_, message)| Err(message.to_owned()))
    }

    fn check_selectors(&self) -> Result<(), String> {
        let Self { hide, only, keep_together, keep_with_next, break_before, .. } = self;
        let awaited = self.wait_for.iter().filter_map(|wait| {
            if let WaitFor::Selector(selector) = wait { Some(("wait_for", selector)) } else { None }
        });
        let named = [
            ("hide", hide),
            ("only", only),
            ("keep_together", keep_together),
            ("keep_with_next", keep_with_next),
            ("break_before", break_before),
        ];
        let mut all = named
            .into_iter()
            .flat_map(|(name, selectors)| selectors.iter().map(move |selector| (name, selector)))
            .chain(awaited);
        let wrong = all.find(|(_, selector)| !selector::is_well_formed(selector));
        wrong.map_or(Ok(()), |(name, selector)| Err(format!("{name}: `{selector}` is not a CSS selector")))
    }

    /// The name of an option that holds a credential without saying which site it is for, if one does.
    pub fn loose_credential(&self) -> Option<&'static str> {
        let is_secret = |name: &str| {
            ["auth", "cookie", "token", "key", "secret", "session"]
                .iter()
                .any(|word| name.to_lowercase().contains(word))
        };
        let found = [
            ("auth", self.auth.is_some()),
            ("cookie", self.cookie.iter().filter_map(|text| parse_cookies(text)).any(|cookies| cookies.site.is_none())),
            ("header", self.header.iter().filter_map(|text| parse_header(text)).any(|(name, _)| is_secret(name))),
        ];
        found.into_iter().find(|(_, is_set)| *is_set).map(|(name, _)| name)
    }

    /// What applies to a page that pagefit itself supplies, such as a book's contents.
    pub(crate) fn for_own_pages(&self) -> Self {
        let Self { paper, landscape, margin, scale, timeout, grayscale, tagged, pdfua, pdfa, .. } = *self;
        let (locale, timezone) = (self.locale.clone(), self.timezone.clone());
        let Self { header_template, footer_template, watermark, page_numbers, bare_first_page, .. } = self.clone();
        let stamped =
            Self { header_template, footer_template, watermark, page_numbers, bare_first_page, ..Self::default() };
        Self {
            paper,
            landscape,
            margin,
            scale,
            timeout,
            grayscale,
            tagged,
            pdfua,
            pdfa,
            locale,
            timezone,
            max_gap: MaxGap(None),
            ..stamped
        }
    }

    pub(crate) fn is_locked(&self) -> bool {
        self.password.is_some() || self.owner_password.is_some()
    }

    pub(crate) fn is_tagged(&self) -> bool {
        self.tagged || self.pdfua
    }

    /// Whether only the article is kept.
    pub(crate) fn isolates_article(&self) -> bool {
        self.article || self.reader
    }

    /// Print styles may drop parts of the article, and are of no use to one that is typeset.
    pub(crate) fn first_media(&self) -> Media {
        if self.reader && self.wants(Step::ScreenStyles) { Media::Screen } else { self.media }
    }

    pub(crate) fn asked_standards(&self) -> impl Iterator<Item = Standard> {
        [self.pdfa.map(|_| Standard::Archival), self.pdfua.then_some(Standard::Accessible)].into_iter().flatten()
    }

    pub(crate) fn wants(&self, step: Step) -> bool {
        !self.skip_step.contains(&step) && !self.skip_step.contains(&Step::All)
    }

    /// The header's and the footer's.
    pub(crate) fn templates(&self) -> [Option<&str>; 2] {
        [self.header_template.as_deref(), self.footer_template.as_deref().or(self.page_numbers.then_some(PAGE_NUMBERS))]
    }

    pub(crate) fn has_stamps(&self) -> bool {
        self.templates().iter().any(Option::is_some) || self.watermark.is_some()
    }

    /// The paper, turned as asked.
    pub(crate) fn sheet(&self) -> Paper {
        let Paper { width, height } = self.paper;
        if self.landscape && height > width { Paper { width: height, height: width } } else { self.paper }
    }
}
