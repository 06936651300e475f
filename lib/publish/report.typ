// The layout of the PDF report. All text from the assessment arrives as data in report.json, never as markup.
#let data = json("report.json")
#let ink = rgb("#12395b")
#let faint = rgb("#5b6670")
#let pale = rgb("#eef4f9")
#let margin = 2.2cm
#let body-size = 10.5pt
#let summary-size = 9.5pt // so that the summary keeps to one page
#let chapter-gap = 36pt
#let figure-scale = 0.92 // of a chart's size on a screen
#let least-figure-scale = 0.7
#let half-page = 10.3cm // of a figure, so that two fit a page with their captions
#let fewest-rows = 3 // of a table, on a page
#let tallest-whole = 8cm // a taller row may be split between pages
#let chapter = state("chapter", "")
#let link-colour = rgb("#0b62a0")

// A place that links can point to, named as it is in the site.
#let anchor(page, id) = [#metadata(none)#label(page + ":" + id)]

// Where a link leads. A heading or an equation is looked for itself, since it may have moved to a new page.
#let destination(target) = {
  if target.kind == "equation" {
    let number(found) = "Equation " + chapter.at(found) + "." + str(counter(math.equation).at(found).first())
    return query(math.equation.where(block: true)).map(found => found.location()).find(found => number(found) == target.label)
  }
  let found = query(label(target.page + ":" + target.anchor))
  if found.len() > 0 and target.kind in ("chapter", "section") { found = query(selector(heading).after(found.first().location())) }
  if found.len() > 0 { found.first().location() }
}

// A link arrives in the text as its place in the list of links, between two private characters.
#let show-link(token) = {
  let target = data.links.at(int(token.text.clusters().slice(1, -1).join()))
  let words = if target.kind == "term" {
    underline(stroke: (thickness: 0.5pt, dash: "dotted", paint: faint), offset: 2pt, target.words)
  } else {
    text(fill: link-colour, target.words)
  }
  context {
    let place = destination(target)
    if place == none { words } else { link(place, words) }
  }
}

// A failure is white on dark, so that it stands out in grey print too.
#let cell(words) = {
  let verdict = data.verdicts.at(words, default: none)
  if verdict == "bad" {
    box(fill: rgb("#9c2a00"), radius: 2pt, outset: 2.2pt, text(fill: white, weight: "bold", words))
  } else if verdict == "good" { text(fill: rgb("#00583f"), words) } else { words }
}

#let badge(basis) = if basis != none {
  let fill = (observed: rgb("#dcecf7"), assumed: rgb("#fbe9c2"), simulated: rgb("#f3d9ea")).at(basis)
  [~] + box(fill: fill, radius: 2pt, inset: (x: 3pt), outset: (y: 2pt), text(8pt, weight: "regular", fill: black, basis))
}

#let caption(block) = par(justify: false, text(9pt)[*#block.label.* #block.caption#badge(block.basis)])
#let place-of(block) = anchor(block.page, block.kind + "-" + block.name)

#let callout(body, tone) = {
  let (edge, fill) = if tone == "warning" { (rgb("#d55e00"), rgb("#fdf1e8")) } else { (ink, pale) }
  block(width: 100%, fill: fill, stroke: (left: 2.5pt + edge), inset: (x: 9pt, y: 7pt), breakable: false, body)
}

#let kept-with-next(body) = if body != none { block(sticky: true, above: 1.8em, width: 100%, body) } else { [] }

// What each column of a table asks for, in ems. It needs its longest word, and unless it is wordy, its median cell.
#let column-needs(item) = range(item.headings.len()).map(i => {
  let ems(words, weight) = measure(text(10pt, weight: weight, number-width: "tabular", words)).width / 10pt
  let cell-ems(words) = ems(words, if words in data.verdicts { "bold" } else { "regular" })
  let (heading, cells) = (item.headings.at(i), item.rows.map(row => row.at(i)))
  let each = cells.map(cell-ems)
  let unbroken = cells.map(words => if words in data.verdicts { words } else { words.split(" ") }).flatten().dedup()
  let least = calc.max(
    ..heading.split(" ").map(word => ems(word, "bold")),
    ..unbroken.map(cell-ems),
    if item.styles.at(i) == "wrapped" { 0 } else { each.sorted().at(calc.quo(each.len(), 2), default: 0) },
  )
  (
    least: least,
    whole: calc.max(least, ..each),
    heading: ems(heading, "bold"),
    cells: each,
    // The root mean square, since the long cells set the heights of the rows.
    typical: calc.sqrt(each.map(width => width * width).sum(default: 0) / calc.max(1, each.len())),
  )
})

// Widths in proportion to the weights, each between its least and its most, that fill as much of the room as they can.
#let shared(room, weights, least, most) = {
  let at(factor) = weights.zip(least, most).map(((weight, low, high)) => calc.max(low, calc.min(high, factor * weight)))
  let (low, high) = (0, 64)
  for _ in range(16) {
    let middle = (low + high) / 2
    if at(middle).sum() <= room { low = middle } else { high = middle }
  }
  at(low)
}

// The cells are served first, and then the headings, to fit on one line or else on two. Widths that follow the square
// root of the cells' length give the fewest lines in all.
#let column-widths(needs, room) = {
  let widths = shared(room, needs.map(own => calc.sqrt(own.typical)), needs.map(own => own.least), needs.map(own => own.whole))
  let headings = needs.map(own => own.heading)
  let on-one-line = widths.zip(headings).map(pair => calc.max(..pair))
  if on-one-line.sum() <= room { on-one-line } else { shared(room, headings, widths, headings.map(width => 0.62 * width)) }
}

// The largest type in which a table's typical cell takes few lines, or else in which it fits at all.
#let type-size(needs, room) = {
  let fitting(sizes, ems) = sizes.find(size => needs.map(ems).sum() * size <= room)
  let at-ease(lines) = own => calc.max(own.least, calc.min(own.whole, 16, own.typical / lines))
  let sizes = (fitting((9pt, 8.5pt), at-ease(1)), fitting((8pt, 7.5pt), at-ease(2)), fitting((7.5pt, 7pt, 6.5pt), own => own.least))
  sizes.find(size => size != none)
}

// The rows that go to a page together: the first few and the last few, unless one is too tall to be kept whole.
#let row-groups(heights) = {
  let few = if heights.len() < 2 * fewest-rows { heights.len() } else { fewest-rows }
  let ends = if few == heights.len() { (heights,) } else { (heights.slice(0, few), heights.slice(-few)) }
  let groups = ends.map(own => if own.sum(default: 0pt) < tallest-whole { (own.len(),) } else { (1,) * own.len() })
  (..groups.first(), ..(1,) * (heights.len() - few * ends.len()), ..groups.slice(1).flatten())
}

// A table that is too wide for the page in the smallest type has a landscape page.
#let data-table(item, lead-in) = context {
  let (count, needs) = (item.headings.len(), column-needs(item))
  let padding = if count > 8 { 2.5pt } else { 4.5pt }
  let is-figure(x) = item.styles.at(x, default: none) == "number"
  // Words that follow figures stand clear of them, by this and by the column's spare width.
  let clearance(x) = if x > 1 and x < count and is-figure(x - 1) and not is-figure(x) { 3pt } else { 0pt }
  let insets = range(count).map(x => 2 * padding + clearance(x) + 0.5pt)
  let room-on(paper) = paper - 2 * margin - insets.sum()
  let is-upright = type-size(needs, room-on(21cm)) != none
  let room = room-on(if is-upright { 21cm } else { 29.7cm })
  let size = type-size(needs, room)
  if size == none { size = calc.max(1pt, room / needs.map(own => own.least).sum()) }
  let widths = column-widths(needs, room / size)
  let spare = calc.max(0pt, room - widths.sum() * size) / count
  let leeway = if item.rows.len() <= 30 { 3.5pt } else if "wrapped" in item.styles { 2.8pt } else { 2.2pt }
  let heights = range(item.rows.len()).map(y => {
    let lines = needs.zip(widths).map(((own, width)) => calc.ceil(own.cells.at(y) / (width + 0.01)))
    calc.max(..lines) * 1.2 * size + leeway
  })
  // A last column of no width holds each group of rows together, with a cell that spans them and cannot break.
  let (cells, y) = ((), 0)
  for rows in row-groups(heights).filter(rows => rows > 0) {
    let tie = table.cell(rowspan: rows, breakable: heights.at(y) > tallest-whole, inset: 0pt)[]
    cells += (..item.rows.at(y).map(cell), tie, ..item.rows.slice(y + 1, y + rows).flatten().map(cell))
    y += rows
  }
  let is-short = heights.sum(default: 0pt) < tallest-whole / 2
  let body = kept-with-next(lead-in) + block(breakable: not is-short, above: 1.3em, below: 1.3em, {
    if item.label != none { block(sticky: true, below: 0.7em, place-of(item) + caption(item)) }
    set text(size, number-width: "tabular", hyphenate: false)
    set par(justify: false, leading: 0.45em)
    show regex("\\d{4}–\\d{4},?"): box // a run of years stays on one line
    table(
      columns: (..widths.zip(insets).map(((width, inset)) => width * size + inset + spare), 0pt),
      align: (x, y) => (if is-figure(x) and x > 0 { right } else { left }) + if y == 0 { bottom } else { top },
      inset: (x, _) => (
        left: padding + clearance(x) + if clearance(x) > 0pt { calc.min(spare, 9pt) } else { 0pt },
        right: padding,
        y: leeway,
      ),
      stroke: none,
      fill: (_, y) => if y > 0 and calc.even(y) { luma(246) },
      table.header(table.hline(stroke: 0.8pt + ink), ..item.headings.map(strong), [], table.hline(stroke: 0.4pt + ink)),
      ..cells,
      table.hline(stroke: 0.8pt + ink),
    )
  })
  if is-upright { body } else { page(flipped: true, body) }
}

// A figure shrinks somewhat to fit the foot of a page. It claims only its least height, and the rest follows as space,
// which a page break swallows. So its size never moves anything else, and the layout settles at once.
#let data-figure(item) = context {
  let picture = image.with(bytes(item.svg), format: "svg", alt: item.alt)
  let (natural, room) = (measure(picture()), 21cm - 2 * margin)
  let most = natural.height * calc.min(figure-scale, room / natural.width, 20cm / natural.height)
  if natural.height * least-figure-scale <= half-page { most = calc.min(most, half-page) }
  let least = if data.has_footnotes { most } else { calc.min(most, natural.height * least-figure-scale) }
  let words = block(width: room, inset: (top: 0.6em), caption(item))
  let under = measure(words).height
  block(breakable: false, width: 100%, height: least + under, above: 1.2em, below: 1.3em, {
    place(place-of(item))
    place(context {
      let left-on-page = 29.7cm - margin - here().position().y - under
      let height = calc.max(least, calc.min(most, left-on-page))
      block(width: room, height: height + under, stack(align(center, picture(height: height)), words))
    })
  })
  v(most - least)
}

#let show-block(position, lead-in: none) = {
  let item = data.blocks.at(position)
  if item.kind == "prose" {
    let body = [#item.text#badge(item.basis)]
    if item.tone != "plain" { return callout(body, item.tone) }
    if "introduces" in item { block(sticky: true, par(body)) } else { par(body) }
  } else if item.kind == "text" {
    // In type small enough for the longest line, within reason, so that printed columns stay in line.
    let longest = calc.max(1, ..item.text.split("\n").map(line => line.clusters().len()))
    show raw: set text(calc.max(6pt, calc.min(8.5pt, 750pt / longest)))
    block(width: 100%, fill: luma(246), inset: 6pt, raw(item.text, block: true))
  } else if item.kind == "list" {
    kept-with-next(lead-in)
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
    kept-with-next(lead-in)
    data-figure(item)
  } else {
    data-table(item, lead-in)
  }
}

// Chapters run on, so that none leaves its last few lines alone on a page.
#let start-chapter(name, number) = {
  if number == "1" { pagebreak(weak: true) }
  if number == "2" {
    // A summary that nearly fills its page keeps it. This claims room, and gives it back on whichever page has it.
    block(height: 7cm, breakable: false, above: chapter-gap, below: 0pt)
    v(-7cm - chapter-gap)
  }
  anchor(name, "")
  chapter.update(number)
  counter(math.equation).update(0)
}

#let title-page() = page(margin: 0cm, header: none, footer: none, {
  set par(justify: false)
  set text(hyphenate: false)
  block(width: 100%, height: 12cm, fill: ink, inset: (x: 2.6cm, y: 1.6cm), align(bottom, {
    set text(fill: white)
    text(12pt, tracking: 2pt, upper[Stock assessment])
    v(0.2cm)
    text(if data.title.len() > 90 { 20pt } else { 30pt }, weight: "bold", par(leading: 0.4em, data.title))
    text(14pt, data.subtitle)
  }))
  pad(x: 2.6cm, top: 1cm, {
    grid(
      columns: (1fr, auto),
      gutter: 1cm,
      stack(spacing: 0.9em, ..((data.byline, 13pt), (data.agency, 12pt), (data.date, 12pt))
        .filter(((words, _)) => words != "").map(((words, size)) => text(size, words))),
      if data.logo { image(read("logo", encoding: none), width: 4.5cm, height: 2.6cm, fit: "contain", alt: "Logo") },
    )
    if data.notice != "" { callout([#text(15pt, weight: "bold", data.notice) \ #data.recomputation], "warning") }
    for departure in data.departures { callout(departure, "warning") }
    if data.simulated {
      callout([Some results in this report rest on simulated data, and are labelled so.], "warning")
    }
  })
  v(1fr)
  pad(x: 2.6cm, bottom: 1.8cm, text(9.5pt)[
    #if data.citation != "" [*Cite this report as:* #data.citation]

    #text(fill: faint)[Computed by Stockbook #data.version. The web edition shows the code behind each result.]
  ])
})

#let report(body) = {
  set document(title: data.title, author: data.authors, date: none)
  set text(font: "Source Sans Pro", size: body-size, lang: "en", region: "AU")
  set par(leading: 0.58em, spacing: 0.95em)
  set page(
    paper: "a4",
    margin: margin,
    header: text(8.5pt, fill: faint, data.title + h(1fr) + data.notice) + v(-0.7em) + line(length: 100%, stroke: 0.3pt + faint),
    footer: context align(right, text(9pt, fill: faint, counter(page).display())),
  )
  set math.equation(numbering: n => "(" + chapter.get() + "." + str(n) + ")")
  show regex("\u{e000}[0-9]+\u{e001}"): show-link
  set list(spacing: 0.75em)
  set table(stroke: 0.3pt + faint)
  show heading: set text(fill: ink, weight: "semibold")
  show heading.where(level: 1): set text(20pt)
  show heading.where(level: 1): set block(above: chapter-gap, below: 0.7em)
  show heading.where(level: 2): set text(13.5pt)
  show heading.where(level: 2): set block(above: 1.3em, below: 0.7em)
  show outline.entry.where(level: 1): set text(weight: "semibold")
  show outline.entry.where(level: 1): set block(above: 1em)

  title-page()
  heading(outlined: false)[Contents]
  context {
    let entries = query(heading.where(level: 1).or(heading.where(level: 2))).len()
    let contents = outline(title: none, depth: 2, indent: 1.2em)
    if entries <= 48 {
      text(if entries <= 38 { 10.5pt } else { 9pt }, contents)
    } else {
      block(height: calc.min(20cm, entries * 0.27cm + 0.5cm), columns(2, text(if entries > 75 { 8pt } else { 9.5pt }, contents)))
    }
  }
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
  if data.glossary.len() > 0 {
    heading[Glossary]
    set text(9.5pt)
    terms(hanging-indent: 1.5em, spacing: 0.7em, ..data.glossary.map(((id, term, meaning)) => terms.item(anchor("glossary", id) + term, meaning)))
  }
  if data.references.len() > 0 {
    heading[References]
    set text(9.5pt)
    for (position, (id, entry)) in data.references.enumerate() {
      // The last few stay together, so that the report does not end with a page of one or two.
      let is-held = position >= data.references.len() - 6 and position < data.references.len() - 1
      block(sticky: is-held, breakable: false, spacing: 0.75em, par(hanging-indent: 1.5em, anchor("references", id) + entry))
    }
  }
}
