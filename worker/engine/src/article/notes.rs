//! Puts an article's notes in the order of their calls, gives each a mark, and names the places that links lead to.

use std::collections::{HashMap, HashSet};

use super::model::{Block, Document, Inline, Mark, Note, Span, Visitor, outward, walk, words};

/// With `has_link_notes`, the address of each link becomes a note too.
pub(super) fn arrange(article: &mut Document, has_link_notes: bool) {
    let mut given: Vec<Option<Note>> = std::mem::take(&mut article.notes).into_iter().map(Some).collect();
    let mut has_raised_numbers = false;
    let (mut notes, mut places) = (Vec::new(), HashMap::<usize, usize>::new());
    let mut addresses = HashMap::<String, usize>::new();
    article.walk(&mut |spans: &mut Vec<Span>| {
        if has_link_notes {
            *spans = after_links(spans, |address| {
                let note = || Some(Note { mark: String::new(), blocks: vec![Block::paragraph(vec![linked(address)])] });
                Span::new(Inline::Note(*addresses.entry(address.to_owned()).or_insert_with(|| {
                    given.push(note());
                    given.len() - 1
                })))
            });
        }
        for span in spans {
            has_raised_numbers |= span.link.is_some()
                && span.marks.contains(&Mark::Raised)
                && words(std::slice::from_ref(span)).starts_with(|letter: char| letter.is_ascii_digit());
            if let Inline::Note(index) = &mut span.content {
                *index = *places.entry(*index).or_insert_with(|| {
                    notes.push(given.get_mut(*index).and_then(Option::take).unwrap_or_default());
                    notes.len() - 1
                });
            }
        }
    });
    // A note whose call was left out still belongs to the article.
    notes.extend(given.into_iter().flatten());
    // The text may refer to the site's own marks, so those stay, and the others must not be taken for them.
    let uses_letters = has_raised_numbers || notes.iter().any(|note| note.mark.parse::<u32>().is_ok());
    let taken: HashSet<String> = notes.iter().map(|note| note.mark.clone()).collect();
    let mut marks = (1..)
        .map(|count| if uses_letters { letters(count) } else { count.to_string() })
        .filter(|mark| !taken.contains(mark));
    for note in &mut notes {
        if note.mark.is_empty() {
            note.mark = marks.next().unwrap_or_default();
        }
        if has_link_notes {
            let beside = |address: &str| Span { link: Some(address.to_owned()), ..Span::text(format!(" ({address})")) };
            walk(&mut note.blocks, &mut |spans: &mut Vec<Span>| *spans = after_links(spans, beside));
        }
    }
    article.notes = notes;
    name_places(article);
}

fn linked(address: &str) -> Span {
    Span { link: Some(address.to_owned()), ..Span::text(address.trim_start_matches("mailto:")) }
}

/// The spans, with one more after each link that does not show its own address.
fn after_links(spans: &[Span], mut more: impl FnMut(&str) -> Span) -> Vec<Span> {
    let mut all = Vec::new();
    for link in spans.chunk_by(|one, next| one.link == next.link) {
        all.extend_from_slice(link);
        let (address, text) = (link[0].link.as_deref().and_then(outward), words(link));
        let shows_it = |address: &&str| text.contains(['.', '@']) && address.contains(text.trim());
        all.extend(address.filter(|address| !shows_it(address)).map(&mut more));
    }
    all
}

/// a to z, then aa, bb and so on.
fn letters(count: usize) -> String {
    char::from(b'a' + ((count - 1) % 26) as u8).to_string().repeat((count - 1) / 26 + 1)
}

/// Leaves each name at one place and every heading with a name. A link to a place that is not in the article leads to the site.
fn name_places(article: &mut Document) {
    #[derive(Default)]
    struct Namer(HashSet<String>);

    impl Visitor for Namer {
        fn spans(&mut self, _: &mut Vec<Span>) {}

        fn anchors(&mut self, names: &mut Vec<String>, is_heading: bool) {
            names.retain(|name| self.0.insert(name.clone()));
            if is_heading && names.is_empty() {
                names.push(format!("pagefit-section-{}", self.0.len()));
                self.0.insert(names[0].clone());
            }
        }
    }

    let (mut namer, address) = (Namer::default(), article.address.split('#').next().unwrap_or_default().to_owned());
    let mut notes = std::mem::take(&mut article.notes);
    article.walk(&mut namer);
    notes.iter_mut().for_each(|note| walk(&mut note.blocks, &mut namer));
    let mut mend = |spans: &mut Vec<Span>| {
        for link in spans.iter_mut().filter_map(|span| span.link.as_mut()) {
            if link.strip_prefix('#').is_some_and(|name| !namer.0.contains(name)) {
                link.insert_str(0, &address);
            }
        }
    };
    article.walk(&mut mend);
    notes.iter_mut().for_each(|note| walk(&mut note.blocks, &mut mend));
    article.notes = notes;
}
