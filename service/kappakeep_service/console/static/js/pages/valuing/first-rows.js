// A look at the top of a file, in the browser, so that its columns can be mapped before any member is sent.
// The service does the real reading, and what is stored never depends on this.

const ROWS = 30;
const TEXT_BYTES = 2 ** 16;
const LARGEST_PART = 2 ** 25;
const DELIMITERS = [",", ";", "\t", "|"];

/** `{ headings, rows, sheet }`, or null for a file that cannot be looked into here, such as an old xls. */
export async function firstRows(file, sheet) {
  try {
    const start = new Uint8Array(await file.slice(0, TEXT_BYTES).arrayBuffer());
    const found =
      start[0] === 0x50 && start[1] === 0x4b ? await inWorkbook(file, sheet) : { rows: inText(start) };
    const filled = found.rows.map((row) => row.filter(Boolean).length);
    // Titles above the headings have few cells.
    const top = filled.findIndex((cells) => cells > Math.max(...filled) / 2);
    const rows = found.rows.slice(top + 1).filter((row) => row.some(Boolean));
    return top < 0 ? null : { headings: found.rows[top], rows, sheet: found.sheet };
  } catch {
    return null;
  }
}

function fail() {
  throw new Error("This is not a table.");
}

function decoded(bytes) {
  const marked = { "255,254": "utf-16le", "254,255": "utf-16be" }[bytes.slice(0, 2).join()];
  try {
    return new TextDecoder(marked ?? "utf-8", { fatal: true }).decode(bytes, { stream: true });
  } catch {
    return new TextDecoder("windows-1252").decode(bytes);
  }
}

function inText(bytes) {
  const text = decoded(bytes);
  if (text.includes("\0")) fail();
  const lines = text.split(/\r\n?|\n/).slice(0, ROWS);
  const cellsBy = (mark) => {
    const cell = new RegExp(`(?:^|[${mark}])(?: *"((?:[^"]|"")*)" *(?=[${mark}]|$)|([^${mark}]*))`, "g");
    // The space keeps an empty first cell from being matched twice.
    const cells = (line) =>
      [...` ${line}`.matchAll(cell)].map(([, quoted, bare]) =>
        (quoted?.replaceAll('""', '"') ?? bare).trim(),
      );
    return lines.map(cells);
  };
  const size = (rows) =>
    rows
      .filter((row) => row.length > 1 && row.length === Math.max(...rows.map(({ length }) => length)))
      .flat().length;
  return DELIMITERS.map(cellsBy).reduce((best, rows) => (size(rows) > size(best) ? rows : best));
}

async function inWorkbook(file, wanted) {
  const part = await partsOf(file);
  const named = (parent, tag) => [...parent.getElementsByTagNameNS("*", tag)];
  const sheets = named(await part("xl/workbook.xml"), "sheet");
  const sheet = sheets.find((each) => each.getAttribute("name") === wanted) ?? sheets[0];
  const target = named(await part("xl/_rels/workbook.xml.rels"), "Relationship")
    .find((each) => each.getAttribute("Id") === sheet.getAttribute("r:id"))
    .getAttribute("Target");
  const shared = named(await part("xl/sharedStrings.xml"), "si");
  function cellsOf(row) {
    const cells = [];
    for (const cell of named(row, "c")) {
      const letters = [...cell.getAttribute("r").replace(/\d/g, "")];
      const value = (named(cell, "v")[0] ?? named(cell, "is")[0])?.textContent ?? "";
      const column = letters.reduce((sum, letter) => 26 * sum + parseInt(letter, 36) - 9, 0) - 1;
      cells[column] = (cell.getAttribute("t") === "s" ? shared[value].textContent : value).trim();
    }
    return Array.from(cells, (cell) => cell ?? "");
  }
  const rows = named(await part(target.replace(/^(\/xl\/)?/, "xl/")), "row").slice(0, ROWS);
  return { rows: rows.map(cellsOf), sheet: sheet.getAttribute("name") };
}

/** A function that reads an XML file of a zip by its name. One that is not there is empty. */
async function partsOf(file) {
  const view = async (start, end) => new DataView(await file.slice(start, end).arrayBuffer());
  const directory = await view((await view(-22)).getUint32(16, true));
  const entries = new Map();
  for (let at = 0; directory.getUint32(at, true) === 0x02014b50;) {
    const [name, extra, comment] = [28, 30, 32].map((place) => directory.getUint16(at + place, true));
    const [packed, size, start] = [20, 24, 42].map((place) => directory.getUint32(at + place, true));
    entries.set(new TextDecoder().decode(new Uint8Array(directory.buffer, at + 46, name)), {
      packed,
      size,
      start,
    });
    at += 46 + name + extra + comment;
  }
  return async (name) => {
    if (!entries.has(name)) return new Document();
    const { packed, size, start } = entries.get(name);
    if (size > LARGEST_PART) fail();
    const header = await view(start, start + 30);
    const first = start + 30 + header.getUint16(26, true) + header.getUint16(28, true);
    const bytes = file.slice(first, first + packed).stream();
    const plain = header.getUint16(8, true)
      ? bytes.pipeThrough(new DecompressionStream("deflate-raw"))
      : bytes;
    return new DOMParser().parseFromString(await new Response(plain).text(), "text/xml");
  };
}
