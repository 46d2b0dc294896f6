// The components' look. A page can set --plangate-accent, -surface and -text.
// A row has --all the cards if each gets --least, else --some of them, else one: a shortfall times 999 picks the width.
export const css = `
:host { --accent: var(--plangate-accent, #4f46e5); --surface: var(--plangate-surface, Canvas); --text: var(--plangate-text, CanvasText);
  --line: color-mix(in srgb, var(--text) 16%, var(--surface)); --muted: color-mix(in srgb, var(--text) 72%, var(--surface)); }
* { box-sizing: border-box; }
h2, h3, p, ul { margin: 0; overflow-wrap: anywhere; }
.muted, s { color: var(--muted); font-weight: 400; }
.sheet { position: fixed; inset: auto 0 0; z-index: 1000; max-height: 80vh; overflow: auto; padding: 2rem max(1rem, 50% - 30rem); border-radius: 1.25rem 1.25rem 0 0;
  border-top: 1px solid var(--line); background: var(--surface); color: var(--text); box-shadow: 0 -12px 48px #0003; text-align: center; }
@media (prefers-reduced-motion: no-preference) { .sheet { animation: rise .35s ease-out; } }
@keyframes rise { from { translate: 0 100%; } }
.cards { --least: 11rem; display: flex; flex-wrap: wrap; gap: 1.25rem .75rem; justify-content: center; max-width: calc(var(--all) * 22rem); margin: 1.5rem auto 0; text-align: left; }
.card { position: relative; display: flex; flex-direction: column; gap: .5rem; min-width: 0; padding: 1.1rem .9rem .9rem; border: 1px solid var(--line); border-radius: .8rem;
  flex: 0 0 max((100% + .74rem) / var(--all) - .75rem, min((100% + .74rem) / var(--some) - .75rem, (var(--all) * var(--least) - 100%) * 999), min(100%, (var(--some) * var(--least) - 100%) * 999));
  background: var(--surface); color: var(--text); font-size: .9em; }
.card h3 { font-size: 1.25em; }
.badge { position: absolute; top: -.85em; left: .9rem; padding: .1em .7em; border-radius: 1em; background: var(--accent); color: #fff; font-size: .8em; font-weight: 600; }
.perk, .yes { color: color-mix(in srgb, #12a150 62%, var(--text)); font-size: .9em; font-weight: 600; }
.lead { font-size: .9em; font-weight: 600; }
.popular { border-color: var(--accent); box-shadow: 0 0 0 1px var(--accent); }
.price { display: flex; flex-wrap: wrap; gap: 0 .2em; align-items: baseline; line-height: 1.25; font-size: 1.6em; font-weight: 700; }
.price :is(span, s) { font-size: .55em; }
ul { display: grid; gap: .25em; padding-left: 1.1em; font-size: .95em; line-height: 1.35; }
.details { display: flex; flex: 1; flex-direction: column; gap: .5rem; }
.seats { display: flex; gap: 1rem; align-items: center; justify-content: space-between; }
input { width: 6.5em; }
input, select { padding: .4em .55em; border: 1px solid var(--muted); border-radius: .5rem; background: var(--surface); color: var(--text); font: inherit; }
.foot { display: grid; gap: .5rem; margin-top: auto; padding-top: .4rem; }
.notice { display: flex; flex-wrap: wrap; gap: .75rem 1.5rem; align-items: center; justify-content: center; width: fit-content;
  margin: 1rem auto; padding: 1rem 1.25rem; border: 1px solid #d9930d; border-radius: .8rem; text-align: center;
  background: color-mix(in srgb, #d9930d 12%, var(--surface)); color: var(--text); }
.addons { margin-top: 2rem; text-align: center; }
.addons > b, .comparison summary { font-size: 1.15em; }
.addons .cards { --least: 13rem; margin-top: .75rem; }
.billing { display: flex; flex-wrap: wrap; gap: .5rem 1rem; align-items: center; justify-content: space-between; margin-bottom: 1.25rem; padding-bottom: 1rem; border-bottom: 1px solid var(--line); }
.comparison summary { margin: 2rem auto .75rem; }
.comparison div { overflow: auto; max-height: 85vh; contain: inline-size; border: 1px solid var(--line); border-radius: .8rem; }
table { width: 100%; border-spacing: 0; background: var(--surface); color: var(--text); font-size: .85em; line-height: 1.35; }
th, td { min-width: 6em; padding: .65em .6em; border-bottom: 1px solid var(--line); text-align: center; }
th { position: sticky; background: var(--surface); }
th:first-child { left: 0; text-align: left; }
thead th { top: 0; z-index: 1; }
thead th:first-child { z-index: 2; }
th small { display: block; }
[scope=row] { font-weight: 400; }
[scope=rowgroup] { background: color-mix(in srgb, var(--text) 6%, var(--surface)); }
[scope=rowgroup] span { position: sticky; left: .6em; }
.go, .intervals button { padding: .55em 1em; border: 1px solid var(--accent); border-radius: .5rem; background: var(--accent); color: #fff; font: inherit; font-weight: 600; text-align: center; text-decoration: none; cursor: pointer; }
.go { overflow-wrap: anywhere; }
.card .go { padding-inline: .3em; font-size: .95em; }
.go:disabled, .go[aria-disabled] { opacity: .6; }
.intervals { display: flex; flex-wrap: wrap; gap: .4rem; justify-content: center; }
.intervals p { width: 100%; text-align: center; }
.go.plain, .intervals [aria-pressed=false] { border-color: var(--line); background: var(--surface); color: var(--text); }
.error { width: 100%; padding-left: .6em; border-left: 3px solid #d93a30; font-size: .9em; font-weight: 600; text-align: left; }
.error::first-letter { text-transform: uppercase; }
.crown { display: inline-flex; padding: .2em .3em; border-radius: .4em; background: #fdeec2; color: #6b4400; vertical-align: -.1em; }
.crown::before { width: 1em; height: 1em; background: currentColor; clip-path: polygon(0 20%, 28% 48%, 50% 10%, 72% 48%, 100% 20%, 90% 88%, 10% 88%); content: ""; }
.meter { display: flex; flex-wrap: wrap; gap: .3em 1em; justify-content: space-between; }
.meter .cards { width: 100%; margin: .5rem 0 0; }
.meter small { width: 100%; }
.meter details { width: 100%; }
.breakdown { width: 100%; margin-top: 1rem; }
.days { position: relative; height: 7rem; }
.days div { border-bottom: 1px solid var(--line); }
.ends { display: flex; justify-content: space-between; }
.days i { position: absolute; min-height: 1px; background: var(--accent); }
.tops { display: grid; grid-template-columns: repeat(auto-fit, minmax(min(16rem, 100%), 1fr)); gap: 1rem 2rem; align-items: start; }
.close { position: absolute; top: .25rem; right: .5rem; width: 2.25rem; height: 2.25rem; border: 0; background: none; color: inherit; font-size: 1.5rem; cursor: pointer; }
.actions { display: flex; flex-wrap: wrap; gap: .5rem; align-items: center; }
.actions span { flex: 1 1 8rem; overflow-wrap: anywhere; }
.sheet .actions { justify-content: center; margin-top: 1rem; }
.standing { margin-bottom: 1rem; text-align: center; }
.stack, dialog[open] { display: grid; grid-template-columns: minmax(0, 1fr); gap: 1rem; }
.account > * > .error, .account > p:not(:empty) { margin-bottom: 1rem; }
.account h2 { outline: 0; }
.account h3, caption { padding-bottom: .25rem; font-size: 1rem; font-weight: 700; text-align: left; }
.stack ul { padding: 0; }
.stack .notice { width: auto; margin: 0; justify-content: space-between; text-align: left; }
.spending { display: grid; grid-template-columns: minmax(0, 1fr); gap: .6rem; }
section.spending { padding: 1rem; border: 1px solid var(--line); border-radius: .8rem; }
form { display: flex; flex-wrap: wrap; gap: .5rem .75rem; align-items: end; }
form label { display: grid; gap: .15rem; font-size: .9em; }
form :is(input, select) { min-width: 100%; max-width: 100%; height: 2.75rem; }
.meter .notice { width: 100%; margin: .25rem 0; }
.amounts { font-size: 1em; }
.amounts :is(th, td) { position: static; min-width: 0; padding: .45em 0 .45em .75em; text-align: right; }
.amounts th:first-child { padding-left: 0; text-align: left; overflow-wrap: anywhere; }
.amounts td { white-space: nowrap; }
.amounts a { color: inherit; }
tfoot :is(th, td)[scope], tfoot td { font-weight: 700; }
dialog { width: min(32rem, 100% - 1rem); max-width: none; padding: 1.25rem; border: 1px solid var(--line); border-radius: .8rem; background: var(--surface); color: var(--text); }
::backdrop { background: #0007; }
summary { width: fit-content; font-weight: 600; cursor: pointer; }
progress { width: 100%; height: .5em; overflow: hidden; border: 0; border-radius: 1em; background: var(--line); appearance: none; }
progress.full { --accent: #d93a30; }
::-webkit-progress-bar { background: var(--line); }
::-webkit-progress-value { background: var(--accent); }
::-moz-progress-bar { background: var(--accent); }
`;
