// Unpacks what the build compressed, sets the equations, makes the charts live, and works the sliders and menus.
window.stockbook = { packed: {} };
(() => {
  const NARROWEST_PLOT = 170; // in pixels
  const SLACK = 8; // since a narrower axis has other labels, which may overhang it more
  const folder = document.currentScript.src.replace(/stockbook\.js.*$/, "");
  const all = (selector, within = document) => [...within.querySelectorAll(selector)];

  function unpacked(text) {
    const bytes = Uint8Array.from(atob(text), (character) => character.charCodeAt(0));
    return new Response(new Blob([bytes]).stream().pipeThrough(new DecompressionStream("gzip"))).text();
  }

  // A page that is opened from disk may not fetch a file, but it may load a script.
  async function runLibrary(name) {
    const add = (properties) => document.head.append(Object.assign(document.createElement("script"), properties));
    await new Promise((onload, onerror) => add({ src: `${folder}${name}.packed.js`, onload, onerror }));
    add({ textContent: await unpacked(stockbook.packed[name]) });
  }

  async function unpack(element) {
    element.innerHTML = await unpacked(element.dataset.packed);
    delete element.dataset.packed;
  }

  async function setEquations() {
    if (!document.querySelector("article .math")) return;
    window.MathJax = {
      ...window.MathJax,
      loader: { paths: { mathjax: `${folder}mathjax` } },
      options: { processHtmlClass: "math", ignoreHtmlClass: "tex2jax_ignore|bd-article" },
    };
    await runLibrary("mathjax");
    await MathJax.startup.promise;
    if (location.hash) document.getElementById(decodeURIComponent(location.hash.slice(1)))?.scrollIntoView();
  }

  // On a narrow screen, a chart of one panel is drawn narrower, with fewer columns in its legend. Others scroll.
  function fitted(json, picture) {
    const spec = JSON.parse(json);
    const natural = Number(picture.querySelector("svg").getAttribute("width"));
    const width = spec.width - (natural + SLACK - picture.clientWidth);
    if (!(width >= NARROWEST_PLOT && width < spec.width) || spec.usermeta?.keepsWidth) return spec;
    const fewer = (key, own) => (key === "legend" && own?.columns ? { ...own, columns: Math.ceil((own.columns * width) / spec.width) } : own);
    return { ...JSON.parse(json, fewer), width };
  }

  // A phone shows no scroll bar, so a frame that holds more than it shows says so.
  function hintAtScrolling(frame) {
    const hint = Object.assign(document.createElement("p"), { className: "sideways-hint", textContent: "Scroll sideways for more →", hidden: true });
    frame.before(hint);
    const update = () => requestAnimationFrame(() => (hint.hidden = frame.scrollWidth <= frame.clientWidth + 1));
    new ResizeObserver(update).observe(frame);
    new MutationObserver(update).observe(frame, { childList: true });
  }

  // The still picture stays if the chart cannot be drawn.
  async function makeLive(figure) {
    const live = document.createElement("div");
    const picture = figure.querySelector(".picture");
    const spec = fitted(await unpacked(figure.dataset.chart), picture);
    await vegaEmbed(live, spec, { mode: "vega-lite", renderer: "svg", actions: false });
    picture.replaceChildren(live);
    figure.dataset.live = "true";
  }

  // Every state was written by the build. This only chooses which one is seen.
  function connect(chooser) {
    const control = chooser.querySelector("input, select");
    const states = all(".state", chooser);
    function show() {
      const chosen = states[control.value];
      for (const state of states) state.hidden = state !== chosen;
      control.setAttribute("aria-valuetext", chosen.dataset.name);
      for (const output of all("output", chooser)) output.value = chosen.dataset.name;
    }
    control.addEventListener("input", show);
    window.addEventListener("pageshow", show); // the browser may have put back an earlier choice
    control.disabled = false;
    show();
  }

  document.addEventListener("DOMContentLoaded", async () => {
    all(".chooser").forEach(connect);
    all(".chart .picture, .report-table .scroll").forEach(hintAtScrolling);
    await Promise.all([...all("[data-packed]").map(unpack), setEquations()]);
    const figures = all("figure[data-chart]");
    if (!figures.length) return;
    if (!window.vegaEmbed) await runLibrary("vega"); // a comparison is one file, and carries it
    figures.forEach(makeLive);
  });
})();
