export const STYLE = `
:root { color-scheme: light; }
body { max-width: 820px; margin: 3em auto; padding: 0 1em; color: #1a1a1a; background: #fff;
  font: 16px/1.5 Charter, "Bitstream Charter", Cambria, Georgia, serif; overflow-wrap: break-word; }
h1, h2, h3 { line-height: 1.25; }
h1 { margin: 0; font-size: 1.7em; }
h2 { margin: 2.2em 0 .6em; padding-bottom: .2em; border-bottom: 1px solid #bbb; font-size: 1.2em; }
h3 { margin: 1.4em 0 .4em; font-size: 1em; }
a { color: #1d3f7a; }
.quiet { color: #555; font-size: .9em; }
.headline, .winner { margin: 1.2em 0 .3em; font-size: 1.12em; font-weight: bold; }
ul { margin: .3em 0; padding-left: 1.3em; }
li.why { list-style: none; margin-bottom: .3em; color: #555; }
.warnings { margin: 1.4em 0; padding: .4em 1em; border-left: 3px solid #d9730d; background: #fdf6ec; }
figure { margin: 2.2em 0; break-inside: avoid; }
figure svg { display: block; width: 100%; height: auto; overflow: visible; }
figcaption { margin-top: .5em; font-size: .9em; }
.target rect:hover { fill-opacity: .08; }
figcaption code { white-space: nowrap; }
details { margin: .5em 0; }
details details, details > .nested { margin-left: 1.2em; }
summary { cursor: pointer; }
.scroll { max-height: 32em; margin: .5em 0; overflow: auto; }
table { border-collapse: collapse; font: 12.5px/1.35 system-ui, sans-serif; font-variant-numeric: tabular-nums; }
th, td { padding: .25em .6em; border-bottom: 1px solid #e2e2e2; text-align: left; vertical-align: top; white-space: nowrap; }
thead th { position: sticky; top: 0; background: #fff; box-shadow: inset 0 -1px #1a1a1a; }
.n { text-align: right; }
td.prose { min-width: 26em; white-space: normal; }
.claims { width: 100%; margin: 1em 0; }
.claims td { white-space: normal; }
.claims td.verdict { white-space: nowrap; }
.claims tr.noted td { border-bottom: 0; padding-bottom: 0; }
.claims td.note { padding-left: 1.8em; color: #555; }
.claims tbody th { padding-top: 1em; border-bottom-color: #999; }
.ranking { width: 100%; margin: .4em 0 1em; font-size: 14px; }
.ranking thead th { position: static; }
.ranking .n + .words { padding-left: 1.6em; }
.ranking td.key, .ranking td.words { white-space: normal; }
.ranking td.key + td.key { min-width: 7em; overflow-wrap: anywhere; }
.ranking tr > :first-child { width: 1em; white-space: nowrap; }
.narrow { display: none; }
pre { max-height: 20em; margin: .4em 0; padding: .8em 1em; overflow: auto; background: #f5f5f5; }
pre, code { font: 12.5px/1.45 ui-monospace, "DejaVu Sans Mono", Menlo, Consolas, monospace; }
footer { margin-top: 3em; }
@media screen and (max-width: 700px) {
  body { margin: 1.5em auto; padding: 0 .75em; }
  .headline, .winner { font-size: 1em; }
  .wide { display: none; }
  .narrow { display: block; max-width: 420px; }
  .across { overflow-x: auto; }
  td.prose { min-width: 16em; }
  .ranking tr { display: grid; grid-template-columns: 1.6em 1fr auto auto; padding: .3em 0; border-bottom: 1px solid #e2e2e2; }
  .ranking td, .ranking thead th, .ranking .n + .words { padding: 0 .3em; border: 0; box-shadow: none; }
  .ranking td.key + td.key { min-width: 0; font-weight: bold; }
  .ranking .n + .n { width: 7.8em; }
  .ranking td.words { grid-column: 2 / -1; color: #555; }
  .ranking td.words::before { content: attr(data-title) ": "; }
  .ranking th.words, .ranking td.words:empty { display: none; }
}
@media print { .scroll, pre { max-height: none; } pre { white-space: pre-wrap; } }
`;
