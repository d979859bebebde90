//! The files that a PDF/A-3 carries.

use lopdf::{Dictionary, Document, Object, ObjectId, Stream, dictionary, text_string};

use crate::pdf::Pdf;

impl Pdf {
    /// Attaches the page that the PDF was made from, given as MHTML.
    pub fn attach_source(&mut self, page: Vec<u8>) {
        let file = dictionary! {
            "Type" => "EmbeddedFile", "Subtype" => "multipart/related", "Params" => dictionary! { "Size" => page.len() as i64 },
        };
        self.attachments.push(self.document.add_object(Stream::new(file, page)));
    }
}

pub(in crate::pdf) fn read(document: &Document, catalog: &Dictionary) -> Vec<ObjectId> {
    let file = |named: &Object| {
        document
            .dereference(named)
            .ok()?
            .1
            .as_dict()
            .ok()?
            .get(b"EF")
            .ok()?
            .as_dict()
            .ok()?
            .get(b"F")
            .ok()?
            .as_reference()
            .ok()
    };
    catalog.get(b"AF").and_then(Object::as_array).into_iter().flatten().filter_map(file).collect()
}

pub(in crate::pdf) fn write(document: &mut Document, files: &[ObjectId], date: &str, catalog: &mut Dictionary) {
    let (mut names, mut all) = (Vec::new(), Vec::new());
    for (&file, number) in files.iter().zip(1..) {
        let details =
            document.get_object_mut(file).and_then(|file| file.as_stream_mut()?.dict.get_mut(b"Params")?.as_dict_mut());
        details.into_iter().for_each(|details| details.set("ModDate", text_string(date)));
        let name =
            text_string(&if files.len() == 1 { "source.mhtml".into() } else { format!("source-{number:04}.mhtml") });
        let named = document.add_object(dictionary! {
            "Type" => "Filespec", "F" => name.clone(), "UF" => name.clone(), "AFRelationship" => "Source",
            "EF" => dictionary! { "F" => file, "UF" => file },
        });
        names.extend([name, named.into()]);
        all.push(Object::from(named));
    }
    if !all.is_empty() {
        catalog.set("Names", dictionary! { "EmbeddedFiles" => dictionary! { "Names" => names } });
        catalog.set("AF", all);
    }
}
