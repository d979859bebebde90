// Finds the captions that a page does not mark as such.

/** @import { Block } from './blocks.js' */

/** The most that a caption stands below its picture, in pixels. */
const MAX_DISTANCE = 48;
/** The most lines of a caption, and of one that its class or a label such as "Figure 2." shows to be that. */
const [MAX_LINES, MAX_MARKED_LINES] = [3, 10];
const LABEL = /^\p{L}+\.? ?\d+[.:]?$/u;
const CREDIT =
  /^\W*(©|(photo|image|picture|illustration|credit|source|fig(ure|\.)?|table|foto|bild|quelle|abb(ildung|\.)|crédit|fuente|图|写真)(s|graph)?(?![a-z]))/i;

/** @param {Block[]} blocks in document order */
export function markCaptions(blocks) {
  /** @type {Block | undefined} the picture that the last text came after, and how far down its caption has reached */
  let picture;
  let [foot, isLabelled] = [0, false];
  for (const block of blocks.filter((one) => one.kind === 'picture' || one.lines)) {
    if (block.kind === 'picture') [picture, foot, isLabelled] = [block, block.bottom, false];
    if (block.kind !== 'paragraph' && block.kind !== 'lead_in') {
      if (block.kind !== 'picture') picture = undefined;
      continue;
    }
    const isUnder =
      picture &&
      block.top > foot - 4 &&
      block.top - foot < MAX_DISTANCE &&
      block.left < picture.right &&
      block.right > picture.left;
    const [lines, text] = [block.lines?.length ?? 0, block.text ?? ''];
    const isMarked = (isLabelled || /caption/i.test(block.element ?? '')) && lines <= MAX_MARKED_LINES;
    if (!picture || !isUnder || !(isMarked || (lines <= MAX_LINES && (block.is_set_apart || CREDIT.test(text))))) {
      picture = undefined;
      continue;
    }
    Object.assign(block, { kind: 'paragraph', caption_of: (picture.top + picture.bottom) / 2 });
    [foot, isLabelled] = [block.bottom, LABEL.test(text.trim())];
  }
}
