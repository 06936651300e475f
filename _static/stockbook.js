// Swap each still picture for a live chart. The picture stays if the chart cannot be drawn.
window.addEventListener("load", () => {
  for (const figure of document.querySelectorAll("figure.chart")) {
    const spec = figure.querySelector("script[type='application/json']");
    if (!spec) continue;
    const live = document.createElement("div");
    vegaEmbed(live, JSON.parse(spec.textContent), { mode: "vega-lite", renderer: "svg", actions: false }).then(() => {
      figure.querySelector(".picture").replaceChildren(live);
      figure.dataset.live = "true";
    });
  }
});
