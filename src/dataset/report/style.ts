import { Markup } from './html.js';

/** The page has no script: its switches work through `:has`. */
export const STYLE = new Markup(`
:root { color-scheme: dark; --dim: #9aa3b0; --line: #363c47; --panel: #242932; --accent: #6cb4ff; --alarm: #ffab5e; --card: 520px }
body { font: 15px/1.45 system-ui, sans-serif; margin: 0 auto; padding: 0 min(2rem, 4vw) 4rem; max-width: 1800px; background: #1b1e24; color: #f0f2f5; overflow-wrap: anywhere }
h1 { margin: 1.5rem 0 .25rem } h2 { margin: 2.25rem 0 .5rem } h3 { margin: 1.25rem 0 .5rem } h4 { margin: 0 0 .5rem }
section { scroll-margin-top: 4rem }
p { margin: .4rem 0 .8rem } a { color: var(--accent) } small, th, figcaption, .dim { color: var(--dim); font-weight: normal }
.alarm, .alarm a { color: var(--alarm) }
nav { position: sticky; top: 0; z-index: 1; display: flex; flex-wrap: wrap; gap: .2rem 1.1rem; padding: .6rem 0; background: #1b1e24; border-bottom: 1px solid var(--line) }
nav a:last-of-type { margin-right: auto } label { cursor: pointer; white-space: nowrap }
.table { overflow-x: auto } table { border-collapse: collapse; font-variant-numeric: tabular-nums; overflow-wrap: normal }
td, th { padding: .25rem 1.25rem .25rem 0; text-align: right; border-bottom: 1px solid var(--line) }
tr > :nth-child(2) { text-align: left; min-width: 6rem; max-width: 22rem; overflow-wrap: anywhere } tr > :first-child { padding-right: .5rem }
td svg { display: block }
.cards, .charts { display: grid; gap: 1rem; grid-template-columns: repeat(auto-fill, minmax(min(var(--card), 100%), 1fr)); align-items: start }
.charts { --card: 250px; align-items: stretch }
.beside { display: flex; flex-wrap: wrap; gap: 1rem; align-items: start; justify-content: space-between } .beside .chart { width: 260px }
figure { margin: 0 } figcaption { font-size: 13px; margin-top: .25rem } figcaption b { color: #f0f2f5; font-weight: normal }
.chart { padding: .8rem; background: var(--panel); border-radius: 6px }
.chart rect { fill: var(--accent) } .chart rect:hover { fill: #fff } .chart path { stroke: var(--dim) }
.chart text { fill: var(--dim); font-size: 14px; text-anchor: middle } .chart svg { overflow: visible }
.picture { position: relative } .picture img { display: block; width: 100%; height: auto }
.picture > svg { position: absolute; inset: 0; width: 100%; height: 100% }
.picture :is(path, rect, text) { fill: none; stroke: currentColor; vector-effect: non-scaling-stroke; stroke-linejoin: round }
.picture .mask { fill: currentColor; fill-opacity: .25; fill-rule: evenodd } .picture g:hover .mask { fill-opacity: .6 }
.picture .box3d { stroke: #fff; stroke-opacity: .55 } .picture .plan .box3d { stroke: currentColor; stroke-opacity: 1 }
.picture .axis { stroke-width: 2 } .picture .plan .axis { stroke-width: 1 }
.picture .x { stroke: #ff3b30 } .picture .y { stroke: #22d04a } .picture .z { stroke: #2f7bff } .sensor { fill: #ff3b30 }
.picture text { fill: currentColor; stroke: #000; stroke-width: 3; paint-order: stroke }
body:has(#masks:not(:checked)) .mask, body:has(#boxes:not(:checked)) .box, body:has(#names:not(:checked)) .name,
body:has(#poses:not(:checked)) :is(.axis, .plan .box3d), body:has(#boxes3d:not(:checked)) .view .box3d { display: none }
body:has(#large:checked) .cards { --card: 100% }
summary { cursor: pointer; margin-top: .5rem; color: var(--dim) } details ul { columns: 30rem; font-size: 13px; list-style: none; padding: 0 }
`);
