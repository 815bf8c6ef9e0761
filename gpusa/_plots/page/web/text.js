// Puts text on the page. Names come from the user's files, so none is ever read as markup.

const FONT = {
  family: 'system-ui, "Segoe UI", Helvetica, Arial, sans-serif',
  size: 12
};
const SMALL_SIZE = 10;
const FEWEST_LETTERS = 4;  // of a name that is cut short; fewer would tell nothing

const ruler = document.createElement('canvas').getContext('2d');
ruler.font = `${FONT.size}px ${FONT.family}`;

/** Returns the element that has an id. */
function byId(id) {
  return document.getElementById(id);
}

/** Returns the colour that the style sheet has under a name. */
function colourOf(name) {
  return getComputedStyle(document.documentElement).getPropertyValue(`--${name}`).trim();
}

/** Returns a new element. Children that are strings become text. */
function element(tag, ...children) {
  const made = document.createElement(tag);
  made.append(...children);
  return made;
}

/** Returns lines as a label for Plotly, which would otherwise act on tags in them. */
function plotlyText(...lines) {
  const escaped = (line) => line.replaceAll('&', '&amp;').replaceAll('<', '&lt;');
  return lines.map(escaped).join('<br>');
}

/** Returns the width of a text in the charts' font, in pixels. */
function widthOf(text) {
  return ruler.measureText(text).width;
}

/** Returns as much of a text as fits in a width, with an ellipsis if that is not all of it. */
function clipped(text, width) {
  if (widthOf(text) <= width) {
    return text;
  }
  const letters = [...text];
  const narrowestLetter = FONT.size / 4;
  let kept = Math.min(letters.length, Math.max(Math.floor(width / narrowestLetter), 0));
  const cut = () => `${letters.slice(0, kept).join('')}…`;
  while (kept > 0 && widthOf(cut()) > width) {
    kept--;
  }
  return cut();
}

/** Returns a name on one line or two that fit in a width, or nothing if it takes more. */
function wrapped(name, width, mayWrap) {
  const words = name.split(' ');
  const choices = [[name]];
  for (let first = mayWrap ? words.length - 1 : 0; first > 0; first--) {
    choices.push([words.slice(0, first).join(' '), words.slice(first).join(' ')]);
  }
  return choices.find((lines) => lines.every((line) => widthOf(line) <= width));
}

/** Returns the lines and the size of a name in a bar, or nothing if too little would show. */
function fittedLabel(name, width, mayWrap) {
  const widthAt = (size) => width * FONT.size / size;
  for (const size of [FONT.size, SMALL_SIZE]) {
    const lines = wrapped(name, widthAt(size), mayWrap);
    if (lines) {
      return {lines, size};
    }
  }
  // Numbered names differ in their ends, so a part of one would pass for another.
  const start = /\d$/.test(name) ? '' : clipped(name, widthAt(SMALL_SIZE));
  return start.length > FEWEST_LETTERS ? {lines: [start], size: SMALL_SIZE} : undefined;
}
