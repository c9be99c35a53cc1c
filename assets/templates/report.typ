// The PDF report. Its text comes from report.json as strings, which are never evaluated.
#let report = json("report.json")
#let cover = report.cover
#let (ink, muted, rule, teal) = (rgb("#1b2731"), rgb("#566471"), rgb("#d9e1e6"), rgb("#0f8b8d"))
#let tones = (
  good: ("#d5f0df", "#14592f"),
  caution: ("#fdecc4", "#6e4700"),
  unusable: ("#fbd9d6", "#8c1d14"),
  simulated: ("#e6ddf5", "#4d2c85"),
  consistent: ("#d5f0df", "#14592f"),
  higher: ("#fde0c8", "#7a3500"),
  lower: ("#d9e6f7", "#1d4479"),
)
#let shortened(words, most) = {
  let letters = words.replace(regex("\s+"), " ").clusters()
  if letters.len() > most { letters.slice(0, most).join() + "…" } else { letters.join() }
}

#set document(title: cover.name, author: "geoflux")
#set text(font: "Source Sans Pro", size: 10pt, fill: ink, lang: "en")
#set par(leading: 0.55em, spacing: 0.8em)
#set list(spacing: 0.55em, marker: text(fill: muted)[•])
#set page(
  paper: "a4",
  margin: (x: 17mm, top: 16mm, bottom: 19mm),
  footer: context text(size: 8pt, fill: muted)[
    #shortened(cover.name, 80)#if cover.simulated [ · Simulated data]
    #h(1fr) #counter(page).display("1 / 1", both: true)
  ],
)
// A long name or checksum has no spaces at which to wrap.
#show regex("\S{33,}"): word => word.text.clusters().chunks(8).map(part => box(part.join())).join()
#show regex("\b[a-zµ]{1,4}/[a-z]{1,2}\b"): box // a unit stays whole
#show heading.where(level: 1): set text(size: 10.5pt, fill: teal, weight: "semibold")
#show heading.where(level: 2): set text(size: 10.5pt, weight: "semibold")
#show heading.where(level: 2): set block(above: 1.3em, below: 0.7em)

#let badge(words, tone) = {
  let (fill, colour) = tones.at(tone, default: ("#e3e8ec", "#34414d"))
  box(fill: rgb(fill), radius: 1em, inset: (x: 5pt), outset: (y: 2.5pt),
    text(size: 8pt, weight: "semibold", fill: rgb(colour), words))
}

#let opening(part) = {
  block(above: 1.1em, text(size: 15pt, weight: "semibold", part.answer))
  if part.detail != "" { block(above: 1.1em, text(fill: muted, part.detail)) }
}

#let cards(cards) = if cards.len() > 0 {
  let across = if cards.len() == 4 { 2 } else { calc.min(cards.len(), 3) }
  block(above: 1.2em, breakable: false, grid(
    columns: (1fr,) * across, gutter: 6pt, inset: 8pt,
    ..cards.map(card => grid.cell(stroke: 0.6pt + rule, {
      set par(spacing: 7pt)
      par(text(size: 9pt, card.label))
      if card.value != "" {
        par[#text(size: 21pt, weight: "bold", card.value) #text(fill: muted, card.unit)]
      }
      for line in card.lines { par(text(weight: "semibold", size: 9.5pt, line)) }
      par(text(size: 8.5pt, fill: muted, card.caption))
      if card.verdict != none { par(badge(card.badge, card.verdict)) }
      if card.reason != "" { par(text(size: 8.5pt, shortened(card.reason, 360))) }
    })),
  ))
}

#let legend(map) = {
  set text(size: 8pt)
  let keys = map.keys.map(((colour, meaning)) => box[
    #box(width: 7pt, height: 7pt, radius: 1pt, baseline: 1pt, fill: rgb(colour), stroke: 0.4pt + muted)
    #shortened(meaning, 70)#h(7pt)
  ])
  let words = [#keys.join(" ") #text(fill: muted, map.note)]
  if map.scale == none { words } else {
    grid(columns: (52mm, 1fr), gutter: 14pt, align: horizon, stack(
      spacing: 3pt,
      map.scale.title,
      rect(width: 100%, height: 5pt, radius: 2pt, fill: gradient.linear(..map.scale.stops.map(rgb))),
      text(fill: muted, map.scale.ticks.map(tick => [#tick]).join(h(1fr))),
    ), words)
  }
  block(above: 6pt, text(size: 7pt, fill: muted, map.credit))
}

#let picture(map, width) = {
  let height = width * 520 / 976
  block(width: width, height: height, radius: 4pt, clip: true, below: 6pt, {
    image(map.file, width: 100%, alt: "Map")
    for label in map.labels {
      place(center + horizon, dx: (label.x - 0.5) * width, dy: (label.y - 0.5) * height, box(
        fill: rgb(20, 28, 35, 175), inset: 2pt, radius: 1.5pt,
        text(size: 7pt, weight: "semibold", fill: rgb(label.colour), shortened(label.text, 48)),
      ))
    }
  })
}

#let figures(part) = block(breakable: false, above: 1.3em, {
  grid(columns: (1fr,) * part.pictures.len(), gutter: 12pt, ..part.pictures.map(one => {
    heading(level: 2, outlined: false, one.title)
    // Never larger than it was drawn, so that all charts have text of one size.
    layout(room => {
      let drawn = measure(image(one.file)).width
      image(one.file, width: calc.min(room.width, 0.92 * drawn), alt: one.title)
    })
  }))
  if part.caption != "" { text(size: 8.5pt, fill: muted, part.caption) }
})

#let tabulated(part) = block(breakable: part.rows.len() > 12, above: 1.3em, {
  heading(level: 2, outlined: false, part.title)
  set text(size: if part.headers.len() > 8 { 7.5pt } else { 8.5pt })
  // Each column's share follows its longest word and its longest cell.
  let widths = part.headers.enumerate().map(((place, header)) => {
    let cells = part.rows.map(row => row.at(place))
    let word = calc.max(..(header, ..cells).join(" ").split(" ").map(one => one.clusters().len()))
    let cell = calc.max(..cells.map(one => one.clusters().len()))
    (calc.max(1.3 * calc.min(word, 16), calc.min(cell, 12 + cell / 3, 44)) + 2) * 1fr
  })
  table(
    columns: widths, inset: (left: 0pt, right: 5pt, y: 4pt), stroke: (bottom: 0.5pt + rule, rest: none),
    table.header(..part.headers.map(header => text(weight: "semibold", fill: muted, header))),
    ..part.rows.flatten(),
  )
  if part.more > 0 { text(fill: muted)[The workbook has #part.more more rows.] }
})

#let marked(body, colour) = block(stroke: (left: 2pt + colour), inset: (left: 7pt, y: 2pt), body)
#let severities = (caution: rgb("#e6a417"), unusable: rgb("#d2402f"))

#let shown(part) = if part.kind == "figures" {
  figures(part)
} else if part.kind == "table" {
  tabulated(part)
} else if part.kind == "map" {
  block(breakable: false, above: 1.2em, { picture(part, 176mm); legend(part) })
} else if part.kind == "findings" {
  for one in part.findings {
    marked([#one.message #text(fill: muted, one.advice)], severities.at(one.severity, default: muted))
  }
} else if part.title == "" {
  for line in part.lines { par(text(size: 9pt, fill: muted, line)) }
} else {
  heading(level: 2, outlined: false, part.title)
  text(size: 9pt, list(..part.lines))
}

#let summary(map-width) = {
  grid(columns: (auto, 1fr, auto), gutter: 5pt, align: horizon,
    image("icon.svg", height: 7mm, alt: "Logo"), text(size: 15pt, weight: "bold", fill: teal)[geoflux],
    text(size: 8.5pt, fill: muted, cover.made))
  block(above: 2em)[
    #text(size: 22pt, weight: "bold", shortened(cover.name, 130))
    #if cover.simulated { h(4pt); box(baseline: -3pt, badge("Simulated data", "simulated")) }
  ]
  if cover.description != "" { block(above: 1em, text(fill: muted, shortened(cover.description, 400))) }
  v(9pt)
  opening(cover)
  if cover.change != "" { block(above: 1.1em)[#text(weight: "semibold")[What changed.] #cover.change] }
  cards(cover.cards)
  if cover.view != none {
    block(above: 1.2em, { align(center, picture(cover.view, map-width)); legend(cover.view) })
    block(above: 6pt, text(size: 8.5pt, fill: muted, shortened(cover.about_the_map, 300)))
    let card = cover.map_card
    if card != none and card.verdict != none {
      block(above: 8pt, text(size: 9pt)[
        #badge(card.badge, card.verdict) #h(3pt) #shortened(card.label, 80): *#card.value #card.unit*
        #text(fill: muted, card.caption) #if card.reason != "" [\ #shortened(card.reason, 360)]
      ])
    }
  }
  if cover.verdicts.len() > 0 { heading(level: 2, outlined: false)[Does the inventory hold?] }
  grid(columns: (auto, 1fr), column-gutter: 8pt, row-gutter: 10pt, ..cover.verdicts.map(one => (
    badge(one.badge, one.verdict),
    [#text(weight: "semibold", one.lines.join(" ")) #text(size: 9pt, fill: muted, shortened(one.note, 360))
      #if one.reason != "" { marked(text(size: 9pt, shortened(one.reason, 500)), severities.caution) }],
  )).flatten())
  for caution in cover.cautions { marked(shortened(caution, 400), severities.caution) }
}

// The map gives way, so that the summary keeps to one page.
#layout(room => {
  let over = measure(summary(room.width), width: room.width).height - room.height + 4pt
  summary(calc.max(70mm, room.width - calc.max(0pt, over) * 976 / 520))
})

#for section in report.sections {
  pagebreak(weak: true)
  heading(level: 1, section.title)
  opening(section)
  cards(section.cards)
  for part in section.parts { shown(part) }
}
