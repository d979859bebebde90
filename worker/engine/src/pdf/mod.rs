//! Reads Chrome's tall page and writes the finished PDF. lopdf's types stay in here.

mod belongings;
mod compress;
mod contents;
mod cover;
mod drawing;
mod file;
mod join;
mod letters;
mod lock;
mod navigation;
mod open;
mod pixels;
mod raster;
mod read;
mod shift;
mod standards;
mod tags;
mod text_layer;
mod write;

use lopdf::Object;

pub(crate) use self::{
    compress::Quality as PictureQuality,
    contents::Slot,
    drawing::Drawing,
    file::{Metadata, Pdf},
    lock::lock_as_it_is,
    raster::{Encoded, draw, encode_tile},
    read::{read, totals},
    write::write,
};
use crate::error::{Error, Result};

impl From<lopdf::Error> for Error {
    fn from(error: lopdf::Error) -> Self {
        Self::internal(format!("the PDF could not be processed: {error}"))
    }
}

fn numbers<const N: usize>(array: &Object) -> Result<[f64; N]> {
    let values = array.as_array()?.iter().map(Object::as_float_f64).collect::<Result<Vec<_>, _>>()?;
    values.try_into().map_err(|_| Error::internal(format!("the PDF has an array where {N} numbers belong")))
}

/// An array of numbers, rounded to `decimals`.
fn array(values: impl IntoIterator<Item = f64>, decimals: i32) -> Object {
    let unit = 10f64.powi(decimals);
    Object::Array(values.into_iter().map(|value| Object::Real((value * unit).round() / unit)).collect())
}
