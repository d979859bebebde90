//! Makes a structure tree one that PDF/UA accepts. Chrome's mirrors the DOM, and leaves out what draws nothing.

use super::{Element, GROUP, Kid, tables, wrap_runs};

const HEADINGS: [&str; 6] = ["H1", "H2", "H3", "H4", "H5", "H6"];
/// The roles that stand within a line. The empty one is that of content.
const INLINE: [&str; 11] = ["", "Span", "Link", "Code", "Quote", "Ruby", "RB", "RT", "RP", "Figure", "Lbl"];
/// The roles whose text belongs in paragraphs.
const SECTIONS: [&str; 6] = ["Document", "Part", "Art", "Sect", "BlockQuote", GROUP];

/// `language` is the document's.
pub(super) fn mend(root: &mut Element, language: Option<&str>) {
    prune(root);
    flatten(root, language, false);
    root.kids = in_paragraphs(std::mem::take(&mut root.kids));
    root.walk_mut(&mut nest);
    root.walk_mut(&mut tables::make_regular);
    close_heading_gaps(root);
}

/// As RFC 3066 has it, or None.
pub(in crate::pdf) fn language_tag(text: &str) -> Option<String> {
    let tag = text.trim().replace('_', "-");
    let is_part = |part: &str| (1..=8).contains(&part.len()) && part.bytes().all(|byte| byte.is_ascii_alphanumeric());
    let starts_well = tag.bytes().take_while(|byte| *byte != b'-').all(|byte| byte.is_ascii_alphabetic());
    (starts_well && tag.split('-').all(is_part)).then_some(tag)
}

/// Drops what is empty, except for the cells of a row that is not. Says whether anything is left.
fn prune(element: &mut Element) -> bool {
    let mut holds_some = false;
    element.kids.retain_mut(|kid| {
        let is_filled = if let Kid::Element(inner) = kid { prune(inner) } else { true };
        holds_some |= is_filled;
        is_filled || matches!(kid.role(), "TD" | "TH")
    });
    holds_some
}

fn is_inline(kid: &Kid) -> bool {
    INLINE.contains(&kid.role())
}

fn in_paragraphs(kids: Vec<Kid>) -> Vec<Kid> {
    wrap_runs(kids, |kid| is_inline(kid) && kid.role() != "Figure", |run| Element::new("P", run))
}

/// Dissolves the groups. One that holds a block of text becomes a paragraph.
fn flatten(element: &mut Element, language: Option<&str>, is_in_line: bool) {
    element.language.take_if(|own| language.is_some_and(|outer| own.eq_ignore_ascii_case(outer)));
    if element.role == "Figure" && !element.is_picture() {
        element.role = "Sect";
    }
    let language = element.language.as_deref().or(language);
    let is_text = |kid: &Kid| match kid {
        Kid::Element(inner) => inner.role == GROUP && inner.elements().next().is_none(),
        _ => true,
    };
    let is_line = is_in_line || [&INLINE[..], &HEADINGS, &["P"]].iter().any(|roles| roles.contains(&element.role));
    let has_text = is_line || element.kids.iter().any(is_text);
    for kid in std::mem::take(&mut element.kids) {
        let is_among_text = has_text || is_text(&kid);
        let Kid::Element(mut inner) = kid else {
            element.kids.push(kid);
            continue;
        };
        flatten(&mut inner, language, is_line);
        if inner.role == GROUP && (is_line || (is_among_text && inner.kids.iter().all(is_inline))) {
            inner.role = "Span";
        }
        if SECTIONS.contains(&inner.role) && !is_line {
            inner.kids = in_paragraphs(inner.kids);
        }
        if [GROUP, "Span"].contains(&inner.role) && inner.language.is_none() {
            element.kids.append(&mut inner.kids);
        } else {
            element.kids.push(Kid::Element(inner));
        }
    }
}

/// Gives the element only the kids that its role allows.
fn nest(element: &mut Element) {
    let allowed: &[&str] = match element.role {
        "L" => &["LI"],
        "LI" => &["Lbl", "LBody"],
        "Table" => &["TR", "Caption"],
        "TR" => &["TH", "TD"],
        "Ruby" => &["RB", "RT", "RP"],
        _ => &[],
    };
    let (role, mut kids) = (element.role, std::mem::take(&mut element.kids));
    let (mut has_caption, last) = (false, kids.len().saturating_sub(1));
    for (at, kid) in kids.iter_mut().enumerate() {
        let Kid::Element(inner) = kid else { continue };
        match inner.role {
            "Caption" if role == "Table" && (has_caption || (at > 0 && at < last)) => inner.role = GROUP,
            "Caption" => has_caption = true,
            "Lbl" if at > 0 || role != "LI" => inner.role = "Span",
            "RB" | "RT" | "RP" if role != "Ruby" => inner.role = "Span",
            "LBody" | "TR" | "TH" | "TD" if !allowed.contains(&inner.role) => inner.role = GROUP,
            _ => {}
        }
    }
    if role != "L" {
        kids = wrap_runs(kids, |kid| kid.role() == "LI", |run| Element::new("L", run));
    }
    if role != "Link" {
        kids = wrap_runs(kids, |kid| matches!(kid, Kid::Annotation { .. }), |run| Element::new("Link", run));
    }
    let holder = match role {
        "L" => "LI",
        "LI" => "LBody",
        "Table" => "TR",
        "TR" => "TD",
        _ => "RB",
    };
    let is_stray = |kid: &Kid| !allowed.is_empty() && !allowed.contains(&kid.role());
    element.kids = wrap_runs(kids, is_stray, |run| Element::new(holder, run));
}

/// A heading lies one level under the last that outranks it.
fn close_heading_gaps(root: &mut Element) {
    let mut open: Vec<usize> = Vec::new();
    root.walk_mut(&mut |element| {
        if let Some(level) = HEADINGS.iter().position(|role| *role == element.role) {
            open.retain(|outer| *outer < level);
            element.role = HEADINGS[open.len()];
            open.push(level);
        }
    });
}

#[cfg(test)]
mod tests {
    use super::*;
    use crate::pdf::tags::{Content, Piece};

    /// `P(x Link(x))`, where `x` is content, which lies as far across as its digit says.
    fn parse(words: &mut dyn Iterator<Item = &'static str>) -> Vec<Kid> {
        let mut kids = Vec::new();
        while let Some(word) = words.next().filter(|word| *word != ")") {
            let piece = Piece { form: None, number: 0 };
            kids.push(match word.strip_suffix('(') {
                Some(role) => Kid::Element(Element::new(role, parse(words))),
                None => Kid::Content(Content { page: (1, 0), piece, across: word.parse().ok() }),
            });
        }
        kids
    }

    fn show(kids: &[Kid]) -> String {
        let show = |kid: &Kid| match kid {
            Kid::Element(element) => format!("{}({})", element.role, show(&element.kids)),
            _ => "x".to_owned(),
        };
        kids.iter().map(show).collect::<Vec<_>>().join(" ")
    }

    #[test]
    fn a_tree_that_mirrors_the_dom_becomes_a_sound_one() {
        let cases = [
            ("Div( Div( Div( x ) ) Div( Div( x ) Link( Div( x ) ) ) )", "P(x) P(x Link(x))"),
            ("H2( x ) H4( x ) H4( x ) H3( x ) H1( x )", "H1(x) H2(x) H2(x) H2(x) H1(x)"),
            ("L( LI( Lbl( x ) Div( x ) ) L( LI( x ) ) )", "L(LI(Lbl(x) LBody(x)) LI(LBody(L(LI(LBody(x))))))"),
            ("LI( x ) TD( x ) P( ) TR( TD( ) )", "L(LI(LBody(x))) Div(x)"),
            ("Figure( Figure( x ) Caption( x ) )", "Sect(Figure(x) Caption(x))"),
            (
                "Table( TR( TH( 5 ) TH( 9 ) ) TR( TD( 1 ) TD( 5 ) TD( 9 ) ) TR( TD( 1 ) TD( 8 ) ) )",
                "Table(TR(TD() TH(x) TH(x)) TR(TD(x) TD(x) TD(x)) TR(TD(x) TD() TD(x)))",
            ),
        ];
        for (given, expected) in cases {
            let mut root = Element::new("Document", parse(&mut given.split(' ')));
            mend(&mut root, None);
            assert_eq!(show(&root.kids), expected, "{given}");
        }
    }
}
