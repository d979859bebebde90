//! The parts of a catalog without which pages would show or work differently: form fields and layers.

use lopdf::{Dictionary, Document, Object};

const KEYS: [&str; 2] = ["AcroForm", "OCProperties"];
/// The members that two documents' belongings are joined in. All others stay references.
const JOINED: [&str; 12] =
    ["Fields", "CO", "DR", "Font", "OCGs", "D", "ON", "OFF", "Order", "AS", "RBGroups", "Locked"];
const MAX_DEPTH: usize = 4;

pub(super) fn read(document: &Document, catalog: &Dictionary) -> Dictionary {
    let own = |key: &str| Some((key.as_bytes().to_vec(), direct(document, catalog.get(key.as_bytes()).ok()?, 0)));
    KEYS.into_iter().filter_map(own).collect()
}

fn direct(document: &Document, object: &Object, depth: usize) -> Object {
    let mut object = document.dereference(object).map_or(Object::Null, |(_, object)| object.clone());
    for (key, member) in object.as_dict_mut().into_iter().flat_map(Dictionary::iter_mut) {
        if depth < MAX_DEPTH && JOINED.iter().any(|joined| joined.as_bytes() == key) {
            *member = direct(document, member, depth + 1);
        }
    }
    object
}

/// Lists grow. Of two other values with one name, the first stays.
pub(super) fn join(own: &mut Dictionary, other: Dictionary) {
    for (key, value) in other {
        match (own.get_mut(&key), value) {
            (Ok(Object::Array(own)), Object::Array(more)) => own.extend(more),
            (Ok(Object::Dictionary(own)), Object::Dictionary(more)) => join(own, more),
            (Ok(_), _) => {}
            (Err(_), value) => own.set(key, value),
        }
    }
}
