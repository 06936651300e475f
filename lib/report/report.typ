// The layout of the PDF report. All text from the assessment arrives as data in report.json, never as markup.
#let data = json("report.json")
#let ink = rgb("#12395b")
#let faint = rgb("#5b6670")
#let pale = rgb("#eef4f9")
#let margin = 2.2cm
#let chapter = state("chapter", 0)

#let badge(basis) = if basis != none {
  let fill = (observed: rgb("#dcecf7"), assumed: rgb("#fbe9c2"), simulated: rgb("#f3d9ea")).at(basis)
  [ ] + box(fill: fill, radius: 2pt, inset: (x: 3pt), outset: (y: 2pt), text(8pt, weight: "regular", fill: black, basis))
}

#let caption(block) = par(justify: false, text(9pt)[*#block.label.* #block.caption#badge(block.basis)])

#let callout(body, tone) = {
  let (edge, fill) = if tone == "warning" { (rgb("#d55e00"), rgb("#fdf1e8")) } else { (ink, pale) }
  block(width: 100%, fill: fill, stroke: (left: 2.5pt + edge), inset: (x: 9pt, y: 7pt), breakable: false, body)
}

// The largest type in which the table fits the page's width; failing that, a landscape page.
#let data-table(item) = context {
  let count = item.headings.len()
  let padding = if count > 8 { 2.5pt } else { 4.5pt }
  let width-of(words, size, weight) = calc.max(
    0pt,
    ..words.dedup().map(word => measure(text(size, weight: weight, word)).width),
  )
  let widths(size) = range(count).map(i => {
    let cells = item.rows.map(row => row.at(i))
    let heading = width-of(item.headings.at(i).split(" "), size, "bold")
    let body = if item.styles.at(i) == "wrapped" { size * 9 } else { width-of(cells, size, "regular") }
    calc.max(heading, body) + 2 * padding + 0.5pt
  })
  let fitting(room) = (9pt, 8.5pt, 8pt, 7.5pt, 7pt, 6.5pt).find(size => widths(size).sum() <= room)
  let upright = fitting(21cm - 2 * margin)
  let room = if upright == none { 29.7cm - 2 * margin } else { 21cm - 2 * margin }
  let size = if upright == none { fitting(room) } else { upright }
  if size == none { size = 6.5pt * (room / widths(6.5pt).sum()) * 0.9 }
  let spare = room - widths(size).sum()
  let lengths = range(count).map(i => if item.styles.at(i) == "wrapped" {
    item.rows.map(row => row.at(i).len()).sum() + 1
  } else { 0 })
  let shares = if lengths.sum() == 0 { (1 / count,) * count } else { lengths.map(n => n / lengths.sum()) }
  let body = block(breakable: item.rows.len() > 12, above: 1.3em, below: 1.3em, {
    block(sticky: true, below: 0.7em, caption(item))
    set text(size, number-width: "tabular", hyphenate: false)
    set par(justify: false, leading: 0.45em)
    table(
      columns: widths(size).zip(shares).map(((width, share)) => width + spare * share),
      align: (x, y) => (if item.styles.at(x) == "number" and x > 0 { right } else { left }) + if y == 0 { bottom } else { top },
      inset: (x: padding, y: if item.rows.len() > 30 { 2.2pt } else { 3.5pt }),
      stroke: none,
      fill: (_, y) => if y > 0 and calc.even(y) { luma(246) },
      table.header(table.hline(stroke: 0.8pt + ink), ..item.headings.map(strong), table.hline(stroke: 0.4pt + ink)),
      ..item.rows.flatten(),
      table.hline(stroke: 0.8pt + ink),
    )
  })
  if upright == none { page(flipped: true, body) } else { body }
}

#let show-block(position) = {
  let item = data.blocks.at(position)
  if item.kind == "prose" {
    let body = [#item.text#badge(item.basis)]
    if item.tone == "plain" { par(body) } else { callout(body, item.tone) }
  } else if item.kind == "list" {
    list(..item.items.map(entry => [#entry.text#badge(entry.basis)]))
  } else if item.kind == "key_figures" {
    set par(justify: false, leading: 0.45em)
    grid(
      columns: (1fr,) * item.figures.len(),
      column-gutter: 6pt,
      inset: 6pt,
      fill: pale,
      ..item.figures.map(((value, name, note)) => [
        #text(16pt, weight: "bold", fill: ink, value) \ #text(9pt, name) \ #text(8pt, fill: faint, note)
      ]),
    )
  } else if item.kind == "figure" {
    block(breakable: false, width: 100%, above: 1.2em, below: 1.2em, layout(room => {
      let picture = image.with(bytes(item.svg), format: "svg", alt: item.caption)
      let natural = measure(picture())
      let scale = calc.min(0.75, room.width / natural.width, 20cm / natural.height)
      align(center, picture(width: natural.width * scale))
      v(-0.6em)
      caption(item)
    }))
  } else {
    data-table(item)
  }
}

#let start-chapter(number) = {
  pagebreak(weak: true)
  chapter.update(number)
  counter(math.equation).update(0)
}

#let title-page = page(margin: 0cm, header: none, footer: none, {
  set par(justify: false)
  set text(hyphenate: false)
  block(width: 100%, height: 15cm, fill: ink, inset: (x: 2.6cm, y: 2cm), align(bottom, {
    set text(fill: white)
    text(12pt, tracking: 2pt, upper[Stock assessment])
    v(0.2cm)
    par(leading: 0.45em, text(if data.title.len() > 90 { 20pt } else { 30pt }, weight: "bold", data.title))
    text(14pt, data.subtitle)
  }))
  pad(x: 2.6cm, top: 1cm, {
    text(13pt, data.authors.join(", "))
    for departure in data.departures { callout(departure, "warning") }
    if data.basis == "simulated" {
      callout([Some results in this report rest on simulated data, and are labelled so.], "warning")
    }
  })
  place(bottom, pad(x: 2.6cm, bottom: 2cm, text(9.5pt, fill: faint)[
    Computed by Stockbook #data.version. The web edition shows the code behind each result, and offers every table as
    a file.
  ]))
})

#let report(body) = {
  set document(title: data.title, author: data.authors, date: none)
  set text(font: "Source Sans Pro", size: 10.5pt, lang: "en", region: "AU")
  set par(leading: 0.58em, spacing: 0.95em)
  set page(
    paper: "a4",
    margin: margin,
    header: text(8.5pt, fill: faint, data.title) + v(-0.7em) + line(length: 100%, stroke: 0.3pt + faint),
    footer: context align(right, text(9pt, fill: faint, counter(page).display())),
  )
  set math.equation(numbering: n => "(" + str(chapter.get()) + "." + str(n) + ")")
  set table(stroke: 0.3pt + faint)
  show heading: set text(fill: ink, weight: "semibold")
  show heading.where(level: 1): set text(20pt)
  show heading.where(level: 1): set block(below: 0.7em)
  show heading.where(level: 2): set text(13.5pt)
  show heading.where(level: 2): set block(above: 1.3em, below: 0.7em)
  show outline.entry.where(level: 1): set text(weight: "semibold")
  show outline.entry.where(level: 1): set block(above: 1em)

  title-page
  outline(title: [Contents], depth: 2, indent: 1.2em)
  v(1fr)
  callout(
    [
      *Labels.* Each result carries the label of its weakest input.
      #grid(
        columns: 2,
        gutter: 8pt,
        ..data.meanings.pairs().map(((basis, meaning)) => (badge(basis), [It #meaning.])).flatten(),
      )
    ],
    "lead",
  )
  body
  if data.references.len() > 0 {
    pagebreak(weak: true)
    heading[References]
    for entry in data.references { par(hanging-indent: 1.5em, entry) }
  }
}
