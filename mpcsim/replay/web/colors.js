// The colours of steps, structures and variables.

/** The first nine are Paul Tol's muted scheme, which stays distinct under colour blindness. */
const DISTINCT = [
  "#88ccee",
  "#cc6677",
  "#ddcc77",
  "#117733",
  "#332288",
  "#44aa99",
  "#aa4499",
  "#999933",
  "#882255",
  "#8d96a5",
  "#ee8833",
  "#3377bb",
  "#664422",
];

/** Five points of viridis. */
const RISING = ["#fde725", "#5ec962", "#21918c", "#3b528b", "#440154"];

const channels = (color) => [1, 3, 5].map((at) => parseInt(color.slice(at, at + 2), 16));

export const distinct = (number) => DISTINCT[number % DISTINCT.length];

/** The colour for a share from 0 to 1. */
export function rising(share) {
  const place = share * (RISING.length - 1), index = Math.min(Math.floor(place), RISING.length - 2);
  const low = channels(RISING[index]), high = channels(RISING[index + 1]);
  const mixed = low.map((value, i) => Math.round(value + (high[i] - value) * (place - index)));
  return "#" + mixed.map((value) => value.toString(16).padStart(2, "0")).join("");
}

/** A colour that depends on the text alone. */
export function hashed(text) {
  let hash = 0;
  for (const character of text) hash = (hash * 31 + character.codePointAt(0)) % 1000003;
  return distinct(hash);
}

/** Black or white, whichever reads better on the colour. */
export function inkOn(color) {
  const [red, green, blue] = channels(color);
  return 0.3 * red + 0.59 * green + 0.11 * blue > 135 ? "#111111" : "#ffffff";
}
