//! Keeps of a page's MathML only what is valid presentation markup, and so no script, link or style.

use super::markup::{Element, Node, element};

const TOKENS: [&str; 5] = ["mi", "mn", "mo", "mtext", "ms"];
/// Each with the number of children that it must have, or 0 for any.
const LAYOUTS: [(&str, usize); 16] = [
    ("mrow", 0),
    ("msqrt", 0),
    ("mstyle", 0),
    ("mpadded", 0),
    ("mphantom", 0),
    ("menclose", 0),
    ("mfenced", 0),
    ("mtable", 0),
    ("mfrac", 2),
    ("mroot", 2),
    ("msub", 2),
    ("msup", 2),
    ("munder", 2),
    ("mover", 2),
    ("msubsup", 3),
    ("munderover", 3),
];
const SWITCH: &str = "true false";
const VARIANTS: &str =
    "normal bold italic bold-italic double-struck script bold-script fraktur bold-fraktur sans-serif monospace";
/// An attribute, the elements that may have it, and its values. No values stands for a length, and `*` for any text.
const ATTRIBUTES: [(&str, &str, &str); 14] = [
    ("mathvariant", "mi mn mo mtext mstyle", VARIANTS),
    ("displaystyle", "mstyle mtable", SWITCH),
    ("stretchy", "mo", SWITCH),
    ("fence", "mo", SWITCH),
    ("largeop", "mo", SWITCH),
    ("movablelimits", "mo", SWITCH),
    ("accent", "mo mover munderover", SWITCH),
    ("accentunder", "munder munderover", SWITCH),
    ("columnalign", "mtable mtd", "left center right"),
    ("width", "mspace", ""),
    ("linethickness", "mfrac", ""),
    ("open", "mfenced", "*"),
    ("close", "mfenced", "*"),
    ("notation", "menclose", "*"),
];

pub(super) fn clean(math: &Node, is_displayed: bool, tex: &str) -> Element {
    let children =
        if let Node::Element(math) = math { all_of(&math.children) } else { all_of(std::slice::from_ref(math)) };
    let root = element("math").set("xmlns", "http://www.w3.org/1998/Math/MathML");
    root.set_if("display", is_displayed.then_some("block"))
        .set_if("alttext", Some(tex).filter(|tex| !tex.is_empty()))
        .holding(children)
}

fn all_of(nodes: &[Node]) -> Vec<Element> {
    nodes.iter().filter_map(one).collect()
}

fn one(node: &Node) -> Option<Element> {
    let given = match node {
        Node::Text(text) => return (!text.trim().is_empty()).then(|| element("mtext").with(text.as_str())),
        Node::Element(given) => given,
    };
    let tag = given.tag.as_str();
    let children = match tag {
        "annotation" | "annotation-xml" | "script" | "style" => return None,
        "mmultiscripts" => return Some(with_scripts(&given.children)),
        "semantics" | "maction" => return given.children.first().and_then(one),
        "mspace" => Vec::new(),
        "mtable" => given.children.iter().filter_map(row).map(Node::from).collect(),
        _ if TOKENS.contains(&tag) => vec![node.text().into()],
        _ => all_of(&given.children).into_iter().map(Node::from).collect(),
    };
    let fits = |(name, count): &(&str, usize)| *name == tag && (*count == 0 || *count == children.len());
    let is_known = tag == "mspace" || TOKENS.contains(&tag) || LAYOUTS.iter().any(fits);
    Some(if is_known { with_attributes(tag, given) } else { element("mrow") }.holding(children))
}

/// Indices on both sides, as in an isotope, become pairs on an empty base before and after the base itself.
fn with_scripts(parts: &[Node]) -> Element {
    let mut sides = parts.split(|part| matches!(part, Node::Element(part) if part.tag == "mprescripts")).map(all_of);
    let (after, before) = (sides.next().unwrap_or_default(), sides.next().unwrap_or_default());
    let pairs = |scripts: &[Element]| -> Vec<Element> {
        scripts.chunks_exact(2).map(|pair| element("msubsup").with(element("mrow")).holding(pair.to_vec())).collect()
    };
    let (base, after) = after.split_at(after.len().min(1));
    element("mrow").holding([pairs(&before), base.to_vec(), pairs(after)].concat())
}

fn row(node: &Node) -> Option<Element> {
    let Node::Element(row) = node else { return None };
    let cell = |node: &Node| match node {
        Node::Element(cell) if cell.tag == "mtd" => Some(with_attributes("mtd", cell).holding(all_of(&cell.children))),
        other => one(other).map(|inner| element("mtd").with(inner)),
    };
    let mut cells: Vec<Element> = row.children.iter().filter_map(cell).collect();
    // The label of a numbered row comes first, and stands last.
    if row.tag == "mlabeledtr" && !cells.is_empty() {
        cells.rotate_left(1);
    }
    Some(element("mtr").holding(cells))
}

fn with_attributes(tag: &str, given: &Element) -> Element {
    let is_length =
        |value: &str| value.trim_end_matches(['e', 'm', 'x', 'p', 't']).parse::<f32>().is_ok_and(f32::is_finite);
    let is_allowed = |(name, value): &&(String, String)| {
        ATTRIBUTES.iter().any(|(known, owners, values)| {
            let is_listed = |word: &str| values.split(' ').any(|one| one == word);
            let words =
                if name == "columnalign" && tag == "mtable" { value.split(' ').collect() } else { vec![&value[..]] };
            let is_valid =
                *values == "*" || if values.is_empty() { is_length(value) } else { words.into_iter().all(is_listed) };
            known == name && owners.split(' ').any(|owner| owner == tag) && is_valid
        })
    };
    Element { attributes: given.attributes.iter().filter(is_allowed).cloned().collect(), ..element(tag) }
}

#[test]
fn only_valid_presentation_markup_is_kept() {
    let token = |tag, text| element(tag).set("href", "javascript:x()").set("onclick", "x()").with(text);
    let fraction = element("mfrac").set("linethickness", "0px").holding([token("mi", "a"), token("mn", "2")]);
    let row =
        element("mrow").holding([fraction, element("msup").with(token("mi", "b")), element("script").with("x()")]);
    let math = element("math").with(element("semantics").holding([row, token("annotation", "a/2")]));
    let wanted = "<mrow><mfrac linethickness=\"0px\"><mi>a</mi><mn>2</mn></mfrac><mrow><mi>b</mi></mrow></mrow></math>";
    assert!(clean(&math.into(), false, "").to_string().ends_with(&format!("MathML\">{wanted}")));
}

#[test]
fn indices_before_a_base_stay_before_it() {
    let parts = [element("mi").with("C"), element("mprescripts"), element("none"), element("mn").with("14")];
    let written = clean(&element("math").with(element("mmultiscripts").holding(parts)).into(), false, "").to_string();
    assert!(written.contains("<mn>14</mn></msubsup><mi>C</mi>"), "{written}");
}
