//! Spoils good PDFs at random, and counts how many of them the proof catches.

use base64::{Engine as _, prelude::BASE64_STANDARD};
use lopdf::{
    Document, Object,
    content::{Content, Operation},
};

use super::{Proof, Spot, reading};
use crate::{
    BrowserConfig, Engine, Job, Options,
    survey::{Inventory, Picture, PictureKind, Text},
};

const WORDS: &str = "tide harbour mill flour river stone wheel bread north window quiet between under morning copper \
    field village winter carried seldom bridge office letter market yellow garden";
const ROUNDS: usize = 15;
/// How many glyphs in a row are put out of order.
const MIN_GLYPHS: usize = 10;

#[derive(Debug, Clone, Copy)]
enum Harm {
    LineDropped,
    LettersSwapped,
    TextCovered,
    TextShrunk,
    PictureDropped,
    PictureSquashed,
    PictureCut,
    PictureCovered,
    PageMissing,
}

struct Sample {
    pdf: Vec<u8>,
    inventory: Inventory,
    spots: Vec<Spot>,
}

impl Sample {
    async fn make(engine: &Engine, options: Options, random: &mut fastrand::Rng) -> Self {
        let words: Vec<&str> = WORDS.split(' ').collect();
        let (mut html, mut inventory) = (String::from("<!doctype html>"), Inventory::default());
        for number in 0..24 {
            let count = random.usize(50..110);
            let words = (0..count).map(|_| *random.choice(&words).unwrap()).collect::<Vec<_>>().join(" ");
            html += &format!("<p>{words}.</p>");
            inventory.texts.push(Text { letters: words.len() as f64, words, is_plain: true, ..Text::default() });
            if number % 6 == 2 {
                let (mut png, colour) = (Vec::new(), image::Rgb([random.u8(..), 90, 160]));
                let picture = image::RgbImage::from_pixel(random.u32(200..500), random.u32(120..300), colour);
                picture.write_to(&mut std::io::Cursor::new(&mut png), image::ImageFormat::Png).unwrap();
                html += &format!("<img src='data:image/png;base64,{}'>", BASE64_STANDARD.encode(png));
                inventory.pictures.push(Picture {
                    name: "".into(),
                    area: Default::default(),
                    kind: PictureKind::Pixels,
                });
            }
        }
        let job = Job::new("http://sample.test/index.html", options).with_files([("index.html".into(), html.into())]);
        let converted = engine.convert(&job).await.unwrap();
        assert_eq!((converted.quality.text_kept, converted.quality.pictures_kept), (Some(1.0), Some(1.0)));
        let sheets = reading::read(&converted.pdf, "", false).unwrap();
        let shown =
            sheets.iter().enumerate().flat_map(|(page, sheet)| sheet.pictures.iter().map(move |it| (page, it.shown)));
        let spots: Vec<Spot> = shown.map(|(page, at)| Some((page, [at.x0, at.y0, at.x1, at.y1].into()))).collect();
        assert_eq!(spots.len(), inventory.pictures.len());
        Self { pdf: converted.pdf, inventory, spots }
    }

    fn passes(&self, pdf: &[u8]) -> bool {
        let mut proof = Proof::new(&self.inventory, &super::Evidence::Unknown);
        proof.read_back(pdf, &self.inventory, Some(&self.spots), &Options::default()).unwrap();
        proof.text_kept() == 1.0 && proof.pictures_kept() == 1.0
    }

    /// With no harm, the file is only taken apart and written again.
    fn spoilt(&self, harm: Option<Harm>, random: &mut fastrand::Rng) -> Vec<u8> {
        let mut document = Document::load_mem(&self.pdf).unwrap();
        let (picture_page, place) = random.choice(&self.spots).unwrap().unwrap();
        let is_of_picture = format!("{harm:?}").contains("Picture");
        let number = if is_of_picture { picture_page } else { random.usize(..document.get_pages().len()) };
        let page = document.get_pages()[&(number as u32 + 1)];
        let mut steps = document.get_and_decode_page_content(page).unwrap().operations;
        let mut any = |operator: &str| {
            let has_words =
                |step: &Operation| operator != "TJ" || longest_string(&mut step.clone()).len() > 2 * MIN_GLYPHS;
            let all: Vec<usize> =
                (0..steps.len()).filter(|at| steps[*at].operator == operator && has_words(&steps[*at])).collect();
            random.choice(all)
        };
        let (line, font, image) = (any("TJ").unwrap(), any("Tf").unwrap(), any("Do").unwrap_or_default());
        let step =
            |operator: &str, numbers: &[f64]| Operation::new(operator, numbers.iter().map(|it| (*it).into()).collect());
        let white = |area: [f64; 4]| [step("g", &[1.0]), step("re", &area), step("f", &[])];
        match harm {
            None => {}
            Some(Harm::LineDropped) => drop(steps.remove(line)),
            Some(Harm::LettersSwapped) => {
                let glyphs = longest_string(&mut steps[line]).as_chunks_mut::<2>().0;
                let at = random.usize(..glyphs.len() - MIN_GLYPHS);
                glyphs[at..at + MIN_GLYPHS].reverse();
            }
            Some(Harm::TextCovered) => {
                let at = random.choice(&reading::read(&self.pdf, "", false).unwrap()[number].letters).unwrap().at;
                steps.extend(white([at.x - 30.0, at.y - 5.0, 60.0, 10.0]));
            }
            Some(Harm::TextShrunk) => steps[font].operands[1] = 2.into(),
            Some(Harm::PictureDropped) => drop(steps.remove(image)),
            Some(Harm::PictureSquashed) => {
                steps.insert(image, step("cm", &[1.0, 0.0, 0.0, 0.3 + random.f64() / 2.0, 0.0, 0.0]))
            }
            Some(Harm::PictureCut) => {
                let clip = [step("re", &[0.0, 0.0, 1.0, 0.3 + random.f64() / 2.0]), step("W", &[]), step("n", &[])];
                steps.splice(image..image, clip);
            }
            Some(Harm::PictureCovered) => steps.extend(white([place.left, place.top, place.width(), place.height()])),
            Some(Harm::PageMissing) => document.delete_pages(&[number as u32 + 1]),
        }
        if !matches!(harm, Some(Harm::PageMissing)) {
            document.change_page_content(page, Content { operations: steps }.encode().unwrap()).unwrap();
        }
        let mut bytes = Vec::new();
        document.save_to(&mut bytes).unwrap();
        bytes
    }
}

fn longest_string(line: &mut Operation) -> &mut Vec<u8> {
    let strings = line.operands[0].as_array_mut().unwrap().iter_mut().filter_map(|part| match part {
        Object::String(codes, _) => Some(codes),
        _ => None,
    });
    strings.max_by_key(|codes| codes.len()).unwrap()
}

#[tokio::test]
async fn the_proof_catches_spoilt_pdfs_and_passes_good_ones() {
    use Harm::*;
    let harms = [
        LineDropped,
        LettersSwapped,
        TextCovered,
        TextShrunk,
        PictureDropped,
        PictureSquashed,
        PictureCut,
        PictureCovered,
        PageMissing,
    ];
    let (engine, mut random) = (Engine::new(BrowserConfig::default()), fastrand::Rng::with_seed(21));
    let (mut missed, mut tried) = (Vec::new(), 0);
    for options in [Options::default(), Options { tagged: true, ..Options::default() }] {
        let sample = Sample::make(&engine, options, &mut random).await;
        assert!(sample.passes(&sample.pdf) && sample.passes(&sample.spoilt(None, &mut random)));
        for harm in harms.repeat(ROUNDS) {
            tried += 1;
            missed.extend(sample.passes(&sample.spoilt(Some(harm), &mut random)).then_some(harm));
        }
    }
    engine.close().await;
    assert!(missed.len() * 100 <= tried, "{missed:?} of {tried}");
}
