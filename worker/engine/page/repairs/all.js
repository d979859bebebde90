// The repairs, in the order in which they run.

import { adverts } from './adverts.js';
import { animations } from './animations.js';
import { emptyListItems, fixedBackgrounds, overhangingBars, tallShadows, wallpapers, textShadows } from './quirks.js';
import { carousels } from './carousels.js';
import { clipped } from './clipped.js';
import { chainedFloats, tallColumns } from './columns.js';
import { faded } from './faded.js';
import { faint } from './faint.js';
import { folds } from './folds.js';
import { marginNotes } from './notes.js';
import { bars, covers, overlays, veils } from './overlays.js';
import { running, watermark } from './running.js';
import { squeezed } from './sidebars.js';
import { spills } from './spills.js';
import { otherStories } from './stories.js';
import { blurredTiles } from './tiles.js';
import { tallFloats, tooWide } from './wide.js';

/** What is in the way goes first, and then what is hidden is shown. */
export const REVEALING = [
  animations,
  otherStories,
  adverts,
  running,
  watermark,
  overlays,
  veils,
  bars,
  clipped,
  folds,
  carousels,
  faded,
];

/** Then all of it is made to fit, and to print as it looks. */
export const FITTING = [
  spills,
  marginNotes,
  squeezed,
  tallColumns,
  tooWide,
  clipped,
  tallFloats,
  covers,
  chainedFloats,
  emptyListItems,
  textShadows,
  fixedBackgrounds,
  tallShadows,
  wallpapers,
  overhangingBars,
  faint,
  blurredTiles,
];
