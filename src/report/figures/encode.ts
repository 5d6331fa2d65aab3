// A drawing as the bytes of a file. Each carries a signature, by which a later run knows it for its own.
import { buffer } from "node:stream/consumers";
import { crc32 } from "node:zlib";
import PDFDocument from "pdfkit";
import drawSvg from "svg-to-pdfkit";
import type { Drawing } from "./draw.js";
import { FONT_FAMILY, FONT_FILE } from "./text.js";

const PNG_DOTS_PER_INCH = 300;
/** The PNG signature and the IHDR chunk, which comes first. */
const PNG_HEAD_BYTES = 33;

type Encoder = (drawing: Drawing, signature: string) => Promise<Uint8Array | string>;

const toSvg: Encoder = async ({ svg }, signature) => `${svg.replace(">", `><desc>${signature}</desc>`)}\n`;

const toPdf: Encoder = ({ svg, width, height }, signature) => {
  // With a fixed date, the same figure gives the same bytes.
  const info = { Creator: signature, CreationDate: new Date(0) };
  const document = new PDFDocument({ size: [width, height], margin: 0, font: FONT_FILE, info });
  // The PDF writer would take a size in points for one in pixels, and draw a third too large.
  const unitless = svg.replace(/width="(\d+)pt" height="(\d+)pt"/, 'width="$1" height="$2"');
  drawSvg(document, unitless, 0, 0, { width, height, assumePt: true, fontCallback: () => FONT_FILE });
  document.end();
  return buffer(document);
};

function pngChunk(type: string, data: Uint8Array): Buffer {
  const chunk = Buffer.concat([Buffer.alloc(4), Buffer.from(type), data, Buffer.alloc(4)]);
  chunk.writeUInt32BE(data.length);
  chunk.writeUInt32BE(crc32(chunk.subarray(4, -4)), chunk.length - 4);
  return chunk;
}

const toPng: Encoder = async ({ svg, width }, signature) => {
  const { Resvg } = await import("@resvg/resvg-js");
  const png = new Resvg(svg, {
    background: "#ffffff",
    fitTo: { mode: "width", value: Math.round((width / 72) * PNG_DOTS_PER_INCH) },
    font: { fontFiles: [FONT_FILE], loadSystemFonts: false, defaultFontFamily: FONT_FAMILY },
  })
    .render()
    .asPng();
  // Pixels per metre, across and down, so that the picture prints at the figure's size.
  const density = Buffer.alloc(9, 1);
  for (const offset of [0, 4]) density.writeUInt32BE(Math.round(PNG_DOTS_PER_INCH / 0.0254), offset);
  const notes = [pngChunk("pHYs", density), pngChunk("tEXt", Buffer.from(`Software\0${signature}`))];
  return Buffer.concat([png.subarray(0, PNG_HEAD_BYTES), ...notes, png.subarray(PNG_HEAD_BYTES)]);
};

export const ENCODERS: Readonly<Record<string, Encoder>> = { svg: toSvg, pdf: toPdf, png: toPng };
