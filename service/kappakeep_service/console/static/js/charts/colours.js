// Every scale here can be read with any of the common kinds of colour blindness.

export const BLUE = "#1f6fb2";
export const DARK = "#1c2b3f";
export const ORANGE = "#d55e00";
export const GREY = "#b9c0c9";

// After Okabe and Ito (2008), without their yellow, which is faint on white.
const DISTINCT = [BLUE, ORANGE, "#009e73", "#cc79a7", "#e69f00", "#56b4e9", DARK];
// Viridis (van der Walt and Smith), from light to dark.
export const SEQUENTIAL = ["#fde725", "#90d743", "#35b779", "#21918c", "#31688e", "#443983", "#440154"];
// ColorBrewer's RdBu (Brewer), from blue to red.
export const DIVERGING = ["#2166ac", "#67a9cf", "#d1e5f0", "#f7f7f7", "#fddbc7", "#ef8a62", "#b2182b"];

/** A line's look. Once the colours run out, they come round again dashed. */
export const distinct = (n) => ({ colour: DISTINCT[n % DISTINCT.length], dashed: n >= DISTINCT.length });

/** The nth of up to six colours that have an order. */
export const ordered = (n, total) => SEQUENTIAL[total > 1 ? 1 + Math.round((5 * n) / (total - 1)) : 4];
