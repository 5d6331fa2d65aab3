// Text and numbers as LaTeX, and how wide pdflatex sets them.

const SPELLED: Record<string, string> = {
  "\\": "\\textbackslash{}",
  "^": "\\textasciicircum{}",
  "~": "\\textasciitilde{}",
  "<": "\\textless{}",
  ">": "\\textgreater{}",
  "|": "\\textbar{}",
  '"': '\\texttt{"}',
  "'": "\\textquotesingle{}",
  "`": "\\textasciigrave{}",
  µ: "$\\mu$",
  "±": "$\\pm$",
  "×": "$\\times$",
  // At the start of a row, LaTeX would read these as options of the \\ that ended the row before.
  "[": "{[}",
  "*": "{*}",
};

/** The letters that pdflatex sets in its default font encoding. */
const LETTERS = /[À-ÏÑ-ÖØ-Ýß-ïñ-öø-ýÿĆćČčĎďĚěĞğİıŁ-ńŇňŐ-œŘ-śŞ-šŤťŮ-űŹ-ž]/;

/** Widths in Computer Modern at 10 pt, LaTeX's default font. Times, which many conferences ask for, is narrower. */
const WIDTHS_PT: [widthPt: number, characters: string][] = [
  [2.78, "!,.:;[]il|"],
  [3.06, "fj"],
  [3.34, "- "],
  [3.61, "I_"],
  [3.95, "()trs"],
  [4.45, "cez"],
  [5, "$*/0123456789?\\^`'ago{}~"],
  [5.28, 'Jkqvxy"'],
  [5.56, "Sbdhnpu"],
  [6.25, "LZµ"],
  [6.81, "EFP"],
  [7.23, "BCTw"],
  [7.5, "AHNRUVXY"],
  [7.85, "&+=@<>±×DGKOQ"],
  [8.34, "#%m"],
  [9.17, "M"],
];
const WIDEST_PT = 10.28;
const WIDTH_PT = new Map(WIDTHS_PT.flatMap(([pt, characters]) => [...characters].map((one) => [one, pt])));
/** TeX widens the space after a stop, and sets a few pairs of letters further apart. */
const STOP_SPACE_PT = 1.12;
const KERN_PT = 0.28;
const KERNED = /(?=[bop][cdeoq]|[AI]I|gj|[aop]j)/g;

/** Writes a character that pdflatex cannot set as its number, such as <U+4E2D>. */
function settable(text: string): string {
  return Array.from(text.normalize(), (character) => {
    if (/\s/.test(character)) return " ";
    if (/[ -~]/.test(character) || character in SPELLED || LETTERS.test(character)) return character;
    return `<U+${(character.codePointAt(0) as number).toString(16).toUpperCase().padStart(4, "0")}>`;
  }).join("");
}

export function latexText(text: string): string {
  const spell = (character: string): string =>
    SPELLED[character] ?? ("&%$#_{}".includes(character) ? `\\${character}` : character);
  return Array.from(settable(text), spell)
    .join("")
    .replace(/-(?=-)/g, "-{}");
}

export function latexNumbers(text: string): string {
  return text
    .replace(/e\+?(-?\d+)/g, "$\\times 10^{$1}$")
    .replace(/(?<!\{)-/g, "$-$")
    .replace("±", "$\\pm$")
    .replace("µ", "$\\mu$");
}

/** At 10 pt. It errs on the wide side. */
export function textWidthPt(text: string): number {
  const shown = /^[ -~]*$/.test(text) ? text : settable(text);
  let widthPt = 0;
  // An accent adds no width to its letter.
  for (const character of shown) widthPt += WIDTH_PT.get(character.normalize("NFD")[0]) ?? WIDEST_PT;
  const count = (pattern: RegExp): number => shown.match(pattern)?.length ?? 0;
  return widthPt + STOP_SPACE_PT * count(/[.:?!][)\]']* /g) + KERN_PT * count(KERNED);
}

export function numbersWidthPt(text: string): number {
  // A minus sign is as wide as a plus, and the digits of an exponent are smaller.
  return textWidthPt(text.replace(/e\+?/g, "×10").replaceAll("-", "+"));
}

/** The pieces that a line may end after. */
export function piecesOf(text: string): string[] {
  return text.split(/(?<=\s|[/_=]|[,:](?![\d\s]))/);
}

/** Text that can be broken into lines of `widthPt`, even within a word if it must. */
export function breakableText(text: string, widthPt: number): string {
  const pieces = piecesOf(text).flatMap((piece) =>
    textWidthPt(piece.trim()) > widthPt ? [...piece.normalize()] : [piece],
  );
  const isLast = (at: number): boolean => at === pieces.length - 1;
  return pieces
    .map((piece, at) => latexText(piece) + (/\s$/.test(piece) || isLast(at) ? "" : "\\allowbreak{}"))
    .join("");
}
