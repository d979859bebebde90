//! Links and the outline.

use lopdf::{Dictionary, Document, Object, ObjectId, dictionary, text_string};

use super::array;

/// An entry of the outline. A lower level lies further out.
pub(super) struct Bookmark {
    pub title: String,
    pub level: u8,
    pub spot: Spot,
}

/// A place on a page, `y` points up from its foot. Without `y`, its top.
#[derive(Debug, Clone, Copy)]
pub(super) struct Spot {
    pub page: ObjectId,
    pub y: Option<f64>,
}

impl Spot {
    pub fn destination(&self) -> Object {
        match self.y {
            Some(y) => {
                vec![self.page.into(), "XYZ".into(), Object::Null, (y.round() as i64).into(), Object::Null].into()
            }
            None => vec![self.page.into(), "Fit".into()].into(),
        }
    }

    pub fn read(destination: &Object) -> Option<Self> {
        let parts = destination.as_array().ok()?;
        Some(Self {
            page: parts.first()?.as_reference().ok()?,
            y: parts.get(3).filter(|_| parts.len() == 5).and_then(|y| y.as_float_f64().ok()),
        })
    }
}

/// A link annotation with no border. `target` is its `Dest` or its `A`.
pub(super) fn link(rect: [f64; 4], target: (&str, Object)) -> Dictionary {
    dictionary! { "Subtype" => "Link", "Rect" => array(rect, 1), "Border" => array([0.0; 3], 0), target.0 => target.1 }
}

/// Adds the outline's objects, and returns its root unless it is empty.
pub(super) fn outline(document: &mut Document, bookmarks: &[Bookmark]) -> Option<ObjectId> {
    if bookmarks.is_empty() {
        return None;
    }
    let mut nodes = vec![(document.new_object_id(), dictionary! { "Type" => "Outlines" })];
    // The path from the root to the latest entry, as levels and indexes into `nodes`.
    let mut open: Vec<(u8, usize)> = Vec::new();
    for &Bookmark { ref title, level, spot } in bookmarks {
        let depth = open.partition_point(|(outer, _)| *outer < level);
        let previous = open.get(depth).map(|(_, node)| *node);
        open.truncate(depth);
        let (id, parent) = (document.new_object_id(), open.last().map_or(0, |(_, node)| *node));
        let mut entry =
            dictionary! { "Title" => text_string(title), "Parent" => nodes[parent].0, "Dest" => spot.destination() };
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
