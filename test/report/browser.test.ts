import { existsSync, readFileSync } from "node:fs";
import { delimiter, join } from "node:path";
import { pathToFileURL } from "node:url";
import { chromium } from "playwright-core";
import { afterAll, beforeAll, describe, expect, onTestFinished, test } from "vitest";
import { drawFigure } from "../../src/report/figures/draw.js";
import { FONT_FAMILY, FONT_FILE, FONT_SIZE } from "../../src/report/figures/text.js";
import { report } from "../../src/report/report.js";
import { tempFolder } from "../support.js";
import { AWKWARD_NAMES, paperFolder, replayFolder } from "./folders.js";
import { sampleFigures } from "./samples.js";

const executablePath = (process.env.PATH ?? "")
  .split(delimiter)
  .flatMap((folder) => ["chromium", "chromium-browser", "google-chrome"].map((name) => join(folder, name)))
  .find((path) => existsSync(path));

/** Runs in the page: labels that leave their figure, or lie on another. */
function findLayoutFaults() {
  return [...document.querySelectorAll("svg")].flatMap((svg) => {
    const frame = svg.getBoundingClientRect();
    const labels = [...svg.querySelectorAll("text")].map((text) => ({
      text: text.textContent,
      box: text.getBoundingClientRect(),
    }));
    const shared = (a, b, from, to) => Math.min(a[to], b[to]) - Math.max(a[from], b[from]);
    return labels.flatMap(({ text, box }, at) => {
      const isInside =
        shared(box, frame, "left", "right") > box.width - 0.5 &&
        shared(box, frame, "top", "bottom") > box.height - 0.5;
      const under = labels
        .slice(0, at)
        .filter(
          (other) =>
            shared(box, other.box, "left", "right") > 0.5 && shared(box, other.box, "top", "bottom") > 1,
        );
      const faults = [...(isInside ? [] : ["is clipped"]), ...under.map((other) => `overlaps ${other.text}`)];
      return faults.map((fault) => `${svg.getAttribute("aria-label")} ${text} ${fault}`);
    });
  });
}

describe.skipIf(!executablePath && process.env.REGIONSIM_REQUIRE_BROWSER !== "1")("in Chromium", () => {
  let browser: Awaited<ReturnType<typeof chromium.launch>>;
  beforeAll(async () => {
    if (!executablePath) throw new Error("REGIONSIM_REQUIRE_BROWSER is set, but no Chromium is on PATH");
    const args = [
      "--disable-gpu",
      "--disable-background-networking",
      "--disable-component-update",
      "--disable-sync",
    ];
    browser = await chromium.launch({ executablePath, args });
  });
  afterAll(() => browser?.close());

  async function open(file) {
    // With the page's own policy off, the escaping alone must keep names from loading or running anything.
    const page = await browser.newPage({ offline: true, bypassCSP: true });
    onTestFinished(() => page.close());
    const [messages, requests] = [[], []];
    page.on("console", (message) => messages.push(message.text()));
    page.on("pageerror", (error) => messages.push(error.message));
    page.on("request", (request) => requests.push(request.url()));
    await page.goto(pathToFileURL(file).href);
    expect(messages).toEqual([]);
    expect(requests).toEqual([pathToFileURL(file).href]);
    expect(await page.locator("script, img, link[href^=http]").count()).toBe(0);
    return page;
  }

  test("a replay's page loads nothing, logs nothing, and shows a VM named <script> as text", async () => {
    const page = await open((await report(await replayFolder(tempFolder()))).page);
    for (const place of ["li", "svg text", "svg title", "td", "pre"]) {
      expect((await page.locator(place).allTextContents()).join("\n"), place).toContain("<script>");
    }
    expect(await page.locator("td").allTextContents()).toContain(AWKWARD_NAMES[1]);
  });

  test("the pointer finds a value on every kind of figure", async () => {
    const page = await open((await report(await paperFolder(tempFolder()))).page);
    const found = await page.evaluate(() =>
      [...document.querySelectorAll("figure .wide svg")].map((svg) => {
        const mark = svg.querySelector("title").parentElement;
        mark.scrollIntoView({ block: "center" });
        const { x, y, width, height } = mark.getBoundingClientRect();
        return document.elementFromPoint(x + width / 2, y + height / 2).querySelector(":scope > title")
          ?.textContent;
      }),
    );
    expect(found.length).toBeGreaterThan(sampleFigures().length);
    for (const text of found) expect(text).toMatch(/\d/);
  });

  test.each([
    ["a replay's", replayFolder],
    ["the paper's", paperFolder],
  ])(
    "%s page fits a phone and a desk, with each figure once and its text 10 px high",
    async (_, folderIn) => {
      const page = await open((await report(await folderIn(tempFolder()))).page);
      for (const width of [360, 720, 1200]) {
        await page.setViewportSize({ width, height: 800 });
        const { pageWidth, figures, scales } = await page.evaluate(() => ({
          pageWidth: document.documentElement.scrollWidth,
          figures: document.querySelectorAll("figure").length,
          scales: [...document.querySelectorAll("figure svg")]
            .map((svg) => svg.getBoundingClientRect().width / svg.viewBox.baseVal.width)
            .filter(Boolean),
        }));
        expect([pageWidth, scales.length]).toEqual([width, figures]);
        expect(FONT_SIZE * Math.min(...scales)).toBeGreaterThanOrEqual(10);
      }
    },
  );

  test("no label is clipped or overlaps another, however long or many they are", async () => {
    const page = await browser.newPage({ offline: true });
    const font = `@font-face { font-family: "${FONT_FAMILY}"; src: url(data:font/ttf;base64,${readFileSync(FONT_FILE, "base64")}); }`;
    const figures = [...sampleFigures(), ...sampleFigures(true)];
    const svgs = figures.flatMap((figure) =>
      ["column", "full"].map((width) => drawFigure(figure, { width }).svg),
    );
    await page.setContent(
      `<style>${font} svg { display: block; text-rendering: geometricPrecision; }</style>${svgs.join("")}`,
    );
    await page.evaluate((family) => document.fonts.load(`10px "${family}"`), FONT_FAMILY);
    expect(await page.locator("svg text").count()).toBeGreaterThan(1000);
    expect(await page.evaluate(findLayoutFaults)).toEqual([]);
  });
});
