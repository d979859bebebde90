//! Reduces pictures with the processor's vector instructions.

use image::{DynamicImage, GrayImage, RgbImage};
use pic_scale::{ImageSize, ImageStore, ImageStoreMut, Resampling, ResamplingFunction, Scaler};

/// `image` is grey or RGB, with eight bits a sample.
pub(super) fn resized(image: &DynamicImage, width: u32, height: u32) -> Option<DynamicImage> {
    let scaler = Scaler::new(ResamplingFunction::CatmullRom);
    let [from, to] = [(image.width(), image.height()), (width, height)]
        .map(|(width, height)| ImageSize::new(width as usize, height as usize));
    if image.color().has_color() {
        let samples = apply(&*scaler.plan_rgb_resampling(from, to).ok()?, image.as_bytes(), from, to)?;
        RgbImage::from_raw(width, height, samples).map(Into::into)
    } else {
        let samples = apply(&*scaler.plan_planar_resampling(from, to).ok()?, image.as_bytes(), from, to)?;
        GrayImage::from_raw(width, height, samples).map(Into::into)
    }
}

fn apply<const N: usize>(plan: &Resampling<u8, N>, samples: &[u8], from: ImageSize, to: ImageSize) -> Option<Vec<u8>> {
    let mut reduced = vec![0; to.width * to.height * N];
    let source = ImageStore::from_slice(samples, from.width, from.height).ok()?;
    plan.resample(&source, &mut ImageStoreMut::from_slice(&mut reduced, to.width, to.height).ok()?).ok()?;
    Some(reduced)
}
