//! Finds the places that `page/contents.js` has left for page numbers.

use std::cell::Cell;

use lopdf::{Dictionary, Object};
use percent_encoding::percent_decode;

use super::{Pdf, navigation::Spot, numbers};
use crate::units::Rect;

/// Each place is a link to this address, followed by the name of its heading.
const NUMBER_LINK: &[u8] = b"https://contents.invalid/#";

/// Once it leads to its heading, the link's name starts so. A book finds it again by that.
const NAME: &str = "Contents";

/// A place for the number of a heading's page.
pub(crate) struct Slot {
    /// The page that it is on, from 0.
    pub page: usize,
    /// In points from the bottom left corner.
    pub area: Rect,
    pub number: usize,
}

impl Pdf {
    /// Also makes each of them lead to its heading.
    pub fn take_slots(&mut self) -> Vec<Slot> {
        let anchors = self.anchors.clone();
        let heading_of = |link: &Dictionary| -> Option<Option<Spot>> {
            if link.get(b"NM").and_then(Object::as_str).is_ok_and(|name| name.starts_with(NAME.as_bytes())) {
                return Some(link.get(b"Dest").ok().and_then(Spot::read));
            }
            let address = link.get(b"A").and_then(|action| action.as_dict()?.get(b"URI")?.as_str()).ok()?;
            let written = address.strip_prefix(NUMBER_LINK)?;
            let name: Vec<u8> = percent_decode(written).collect();
            Some(anchors.iter().find(|(own, _)| *own == name || own == written).map(|(_, spot)| *spot))
        };
        let mut slots = Vec::new();
        for (page, id) in self.pages.iter().enumerate() {
            let links = self.document.get_dictionary(*id).and_then(|page| page.get(b"Annots")?.as_array());
            slots.extend(links.into_iter().flatten().flat_map(Object::as_dict).filter_map(|link| {
                let heading = heading_of(link)??.page;
                let area =
                    Rect::around(numbers::<4>(link.get(b"Rect").ok()?).ok()?.chunks(2).map(|pair| (pair[0], pair[1])));
                Some(Slot { page, area, number: self.pages.iter().position(|id| *id == heading)? + 1 })
            }));
        }
        let count = Cell::new(0);
        self.edit_links(|link| match heading_of(link) {
            Some(Some(spot)) => {
                link.remove(b"A");
                link.set("Dest", spot.destination());
                count.set(count.get() + 1);
                link.set("NM", Object::string_literal(format!("{NAME}{}", count.get())));
                true
            }
            found => found.is_none(),
        });
        slots
    }
}
