// The service's CSV tables as the sheets of one xlsx workbook (ECMA-376), in a zip with no compression.

const NUMBER = /^-?(0|[1-9]\d{0,14})(\.\d+)?(e[-+]?\d+)?$/;
const SCHEMAS = "http://schemas.openxmlformats.org";
const SPREADSHEET = `xmlns="${SCHEMAS}/spreadsheetml/2006/main"`;
const RELATIONS = `${SCHEMAS}/officeDocument/2006/relationships`;
const TYPES = "application/vnd.openxmlformats";
const WIDTHS = { least: 12, most: 60 };

/** `sheets` are `[name, csv]` pairs. Numbers keep every digit, and text is never a formula. */
export function workbookOf(sheets) {
  const each = (part) => sheets.map(([name], n) => part(n + 1, escaped(name.slice(0, 31)))).join("");
  const type = (part, kind) =>
    `<Override PartName="/xl/${part}.xml" ContentType="${TYPES}-officedocument.spreadsheetml.${kind}+xml"/>`;
  const relation = (n, kind, target) =>
    `<Relationship Id="r${n}" Type="${RELATIONS}/${kind}" Target="${target}"/>`;
  const relations = (items) =>
    `<Relationships xmlns="${SCHEMAS}/package/2006/relationships">${items}</Relationships>`;
  return zipped([
    [
      "[Content_Types].xml",
      `<Types xmlns="${SCHEMAS}/package/2006/content-types">` +
        `<Default Extension="rels" ContentType="${TYPES}-package.relationships+xml"/>` +
        `${type("workbook", "sheet.main")}${each((n) => type(`sheet${n}`, "worksheet"))}</Types>`,
    ],
    ["_rels/.rels", relations(relation(1, "officeDocument", "xl/workbook.xml"))],
    ["xl/_rels/workbook.xml.rels", relations(each((n) => relation(n, "worksheet", `sheet${n}.xml`)))],
    [
      "xl/workbook.xml",
      `<workbook ${SPREADSHEET} xmlns:r="${RELATIONS}"><sheets>` +
        `${each((n, name) => `<sheet name="${name}" sheetId="${n}" r:id="r${n}"/>`)}</sheets></workbook>`,
    ],
    ...sheets.map(([, csv], n) => [`xl/sheet${n + 1}.xml`, sheetOf(rowsIn(csv))]),
  ]);
}

function rowsIn(csv) {
  const rows = [[]];
  for (const [, quoted, plain, end] of csv.matchAll(/(?:"([^"]*(?:""[^"]*)*)"|([^,\r\n]*))(,|\r?\n)/gy)) {
    rows.at(-1).push(plain ?? quoted.replaceAll('""', '"'));
    if (end !== ",") rows.push([]);
  }
  return rows.slice(0, -1);
}

function sheetOf(rows) {
  const longest = (x) => Math.max(...rows.slice(0, 200).map((row) => row[x]?.length ?? 0));
  const width = (x) => Math.min(WIDTHS.most, Math.max(WIDTHS.least, longest(x) + 2));
  const columns = (rows[0] ?? []).map(
    (_, x) => `<col min="${x + 1}" max="${x + 1}" width="${width(x)}" customWidth="1"/>`,
  );
  const row = (cells, y) =>
    `<row r="${y + 1}">${cells.map((text, x) => cell(text, letters(x) + (y + 1))).join("")}</row>`;
  return (
    `<worksheet ${SPREADSHEET}><sheetViews><sheetView workbookViewId="0">` +
    '<pane ySplit="1" topLeftCell="A2" activePane="bottomLeft" state="frozen"/></sheetView></sheetViews>' +
    `${columns.length ? `<cols>${columns.join("")}</cols>` : ""}<sheetData>${rows.map(row).join("")}</sheetData></worksheet>`
  );
}

const letters = (x) => (x < 26 ? "" : letters(Math.floor(x / 26) - 1)) + String.fromCharCode(65 + (x % 26));

function cell(text, place) {
  if (!text) return "";
  if (NUMBER.test(text)) return `<c r="${place}"><v>${text}</v></c>`;
  // In CSV, an apostrophe marks text that could be taken for a formula.
  const unmarked = text.replace(/(^|[;\t\r\n])'/g, "$1");
  return `<c r="${place}" t="inlineStr"><is><t xml:space="preserve">${escaped(unmarked)}</t></is></c>`;
}

const escaped = (text) =>
  text
    .replace(/[\0-\b\v\f\x0e-\x1f\ufffe\uffff]/g, " ")
    .replace(/[&<>"]/g, (mark) => `&#${mark.charCodeAt(0)};`);

const CRC_TABLE = Uint32Array.from({ length: 256 }, (_, value) => {
  for (let bit = 0; bit < 8; bit++) value = (value >>> 1) ^ (value & 1 ? 0xedb88320 : 0);
  return value;
});

const crc = (bytes) => ~bytes.reduce((sum, byte) => CRC_TABLE[(sum ^ byte) & 0xff] ^ (sum >>> 8), -1);

/** Little-endian fields of two bytes each. One of four bytes is its `halves`. */
const packed = (...fields) => Uint8Array.from(fields.flat().flatMap((field) => [field & 0xff, field >>> 8]));

const halves = (value) => [value & 0xffff, value >>> 16];

function zipped(files) {
  const [contents, directory, encoder] = [[], [], new TextEncoder()];
  const sizeOf = (parts) => parts.reduce((sum, part) => sum + part.length, 0);
  for (const [path, xml] of files) {
    const name = encoder.encode(path);
    const data = encoder.encode(`<?xml version="1.0" encoding="UTF-8" standalone="yes"?>\n${xml}`);
    // The version needed, no flags, no compression, and midnight on 1 January 1980.
    const entry = [20, 0, 0, 0, 33, ...[crc(data), data.length, data.length].flatMap(halves), name.length, 0];
    directory.push(packed(halves(0x02014b50), 20, entry, 0, 0, 0, halves(0), halves(sizeOf(contents))), name);
    contents.push(packed(halves(0x04034b50), entry), name, data);
  }
  const places = [sizeOf(directory), sizeOf(contents)].flatMap(halves);
  const end = packed(halves(0x06054b50), 0, 0, files.length, files.length, places, 0);
  return new Blob([...contents, ...directory, end], { type: `${TYPES}-officedocument.spreadsheetml.sheet` });
}
