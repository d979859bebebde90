//! Stores equal streams once.

use std::collections::HashMap;

use lopdf::{Document, ObjectId};

use crate::pdf::file::change_references;

/// Merging masks and colour profiles makes their images equal, and merging those makes their patterns equal.
const ROUNDS: usize = 3;

/// An image that is merged away passes its printed size on to the one that stays.
pub(super) fn merge(document: &mut Document, printed_sizes: &mut HashMap<ObjectId, (f64, f64)>) {
    for _ in 0..ROUNDS {
        let mut by_content: HashMap<&[u8], Vec<(ObjectId, &lopdf::Dictionary)>> = HashMap::new();
        let mut merged = HashMap::new();
        for (id, stream) in document.objects.iter().filter_map(|(id, object)| Some((*id, object.as_stream().ok()?))) {
            // The end of a stream tells nearly all streams apart, at a fraction of the hashing.
            let alike = by_content.entry(&stream.content[stream.content.len().saturating_sub(256)..]).or_default();
            let is_same = |(other, dict): &&(ObjectId, &lopdf::Dictionary)| {
                **dict == stream.dict
                    && document.objects[other].as_stream().is_ok_and(|other| other.content == stream.content)
            };
            match alike.iter().rev().take(64).find(is_same) {
                Some((kept, _)) => drop(merged.insert(id, *kept)),
                None => alike.push((id, &stream.dict)),
            }
        }
        if merged.is_empty() {
            return;
        }
        for (gone, kept) in &merged {
            document.objects.remove(gone);
            match (printed_sizes.remove(gone), printed_sizes.get_mut(kept)) {
                (Some((width, height)), Some(size)) => *size = (size.0.max(width), size.1.max(height)),
                _ => drop(printed_sizes.remove(kept)),
            }
        }
        document
            .objects
            .values_mut()
            .for_each(|object| change_references(object, &|id| merged.get(&id).copied().unwrap_or(id)));
    }
}
