//! Links and the outline.

use lopdf::{Dictionary, Document, Object, ObjectId, dictionary, text_string};

use super::array;

/// An entry of the outline. A lower level lies further out.
pub(super) struct Bookmark {
    pub title: String,
    pub level: u8,
    pub destination: Object,
}

/// A place on a page, `y` points up from its foot.
pub(super) fn destination(page: ObjectId, y: f64) -> Object {
    vec![page.into(), "XYZ".into(), Object::Null, Object::Real(y.round()), Object::Null].into()
}

/// A link annotation with no border. `target` is its `Dest` or its `A`.
pub(super) fn link(rect: [f64; 4], target: (&str, Object)) -> Dictionary {
    dictionary! { "Subtype" => "Link", "Rect" => array(rect, 1), "Border" => array([0.0; 3], 0), target.0 => target.1 }
}

/// Adds the outline's objects, and returns its root unless it is empty.
pub(super) fn outline(document: &mut Document, bookmarks: Vec<Bookmark>) -> Option<ObjectId> {
    if bookmarks.is_empty() {
        return None;
    }
    let mut nodes = vec![(document.new_object_id(), dictionary! { "Type" => "Outlines" })];
    // The path from the root to the latest entry, as levels and indexes into `nodes`.
    let mut open: Vec<(u8, usize)> = Vec::new();
    for Bookmark { title, level, destination } in bookmarks {
        let depth = open.partition_point(|(outer, _)| *outer < level);
        let previous = open.get(depth).map(|(_, node)| *node);
        open.truncate(depth);
        let (id, parent) = (document.new_object_id(), open.last().map_or(0, |(_, node)| *node));
        let mut entry =
            dictionary! { "Title" => text_string(&title), "Parent" => nodes[parent].0, "Dest" => destination };
        match previous {
            Some(previous) => {
                entry.set("Prev", nodes[previous].0);
                nodes[previous].1.set("Next", id);
            }
            None => nodes[parent].1.set("First", id),
        }
        nodes[parent].1.set("Last", id);
        for ancestor in open.iter().map(|(_, node)| *node).chain([0]) {
            let count = nodes[ancestor].1.get(b"Count").and_then(Object::as_i64).unwrap_or(0);
            nodes[ancestor].1.set("Count", count + 1);
        }
        open.push((level, nodes.len()));
        nodes.push((id, entry));
    }
    let root = nodes[0].0;
    document.objects.extend(nodes.into_iter().map(|(id, entry)| (id, entry.into())));
    Some(root)
}
