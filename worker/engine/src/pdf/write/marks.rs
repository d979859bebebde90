//! The marked content of the pages of a tagged PDF, and the structure tree that refers to it.

use std::{cmp::Ordering, collections::HashMap};

use lopdf::{Object, ObjectId};

use super::content::Content;
use crate::pdf::{
    drawing::Owner,
    tags::{self, Element, Kid, Piece},
};

/// What a piece of the tall page has become.
pub(super) struct Placed {
    owner: Owner,
    /// Its place in the order of painting on its page.
    turn: usize,
    piece: Piece,
    across: f64,
}

/// The marks of one content stream.
#[derive(Default)]
pub(super) struct Marks {
    /// What the open mark is for, which is None for an artifact.
    open: Option<Option<Owner>>,
    placed: Vec<Placed>,
}

impl Marks {
    pub fn is_open_for(&self, owner: Option<Owner>) -> bool {
        self.open == Some(owner)
    }

    pub fn open(&mut self, content: &mut Content, owner: Option<Owner>, turn: usize, across: f64) {
        self.close(content);
        self.open = Some(owner);
        let Some(owner) = owner else {
            content.op("/Artifact BMC");
            return;
        };
        let number = self.placed.len() as i64;
        content.op(&format!("/Span<</MCID {number}>>BDC"));
        self.placed.push(Placed { owner, turn, piece: Piece { form: None, number }, across });
    }

    pub fn close(&mut self, content: &mut Content) {
        if self.open.take().is_some() {
            content.op("EMC");
        }
    }

    /// `form` is what the stream became, unless it is a page's.
    pub fn finish(self, form: Option<ObjectId>) -> impl Iterator<Item = Placed> {
        self.placed.into_iter().map(move |placed| Placed { piece: Piece { form, ..placed.piece }, ..placed })
    }
}

/// Makes the tall page's tree refer to the pages. Each comes with what was placed on it, and its links.
pub(super) fn carry_over(tree: &mut Element, pages: impl Iterator<Item = (ObjectId, Vec<Placed>, Vec<i64>)>) {
    let mut contents: HashMap<Piece, Vec<(Ordering, Kid)>> = HashMap::new();
    let mut links: HashMap<i64, Vec<Kid>> = HashMap::new();
    for (page, mut placed, keys) in pages {
        placed.sort_by_key(|placed| placed.turn);
        for Placed { owner, piece, across, .. } in placed {
            let content = tags::Content { page, piece, across: Some(across) };
            contents.entry(owner.piece).or_default().push((owner.side, Kid::Content(content)));
        }
        keys.into_iter().for_each(|key| links.entry(key).or_default().push(Kid::Annotation { page, key }));
    }
    tree.replace_leaves(&mut |leaf| match leaf {
        Kid::Content(content) => {
            let mut parts = contents.remove(&content.piece).unwrap_or_default();
            parts.sort_by_key(|(side, _)| *side);
            parts.into_iter().map(|(_, part)| part).collect()
        }
        Kid::Annotation { key, .. } => links.remove(&key).unwrap_or_default(),
        element => vec![element],
    });
}

pub(super) fn keys_of(links: &[Object]) -> Vec<i64> {
    links.iter().filter_map(|link| link.as_dict().ok()?.get(b"StructParent").ok()?.as_i64().ok()).collect()
}
