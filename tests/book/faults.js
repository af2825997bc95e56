// Everything that a reader would find wrong with the open page, as a list of sentences.
() => {
  const article = document.querySelector(".bd-article");
  const all = (selector) => [...article.querySelectorAll(selector)];
  const excerpt = (node) => node.textContent.trim().slice(0, 80);
  const faults = [];

  for (const formula of all(".math")) {
    if (!formula.querySelector("mjx-container")) faults.push(`not typeset: ${excerpt(formula)}`);
  }
  for (const box of all("span.math.more-to-the-right")) {
    const fits = box.querySelector("mjx-math").offsetWidth < box.clientWidth;
    if (fits) faults.push(`faded although it fits: ${excerpt(box)}`);
  }
  // MathJax shows a syntax error as merror, and an undefined macro as red text.
  for (const error of all("mjx-merror, mjx-assistive-mml mtext[mathcolor=red]")) {
    faults.push(`broken formula: ${excerpt(error)}`);
  }
  for (const image of all("img")) {
    if (!image.naturalWidth) faults.push(`broken image: ${image.src.slice(0, 200)}`);
    if (!image.alt.trim() || /\.(png|svg)$/.test(image.alt)) faults.push(`no alt: ${image.src}`);
  }

  const width = document.documentElement.clientWidth;
  if (document.documentElement.scrollWidth > width) faults.push("the page scrolls sideways");
  const column = article.parentElement;
  if (column.scrollWidth > column.clientWidth + 1) faults.push("the text scrolls sideways");

  // Contrast, as WCAG defines it. A canvas composes the backgrounds, in any colour notation.
  const paint = new OffscreenCanvas(1, 1).getContext("2d", { willReadFrequently: true });
  const luminance = (layers) => {
    for (const colour of ["white", ...layers]) {
      paint.fillStyle = colour;
      paint.fillRect(0, 0, 1, 1);
    }
    const [red, green, blue] = [...paint.getImageData(0, 0, 1, 1).data].map((byte) =>
      byte <= 10 ? byte / 255 / 12.92 : ((byte / 255 + 0.055) / 1.055) ** 2.4,
    );
    return 0.2126 * red + 0.7152 * green + 0.0722 * blue + 0.05;
  };
  const backgrounds = (element) =>
    element ? [...backgrounds(element.parentElement), getComputedStyle(element).backgroundColor] : [];

  const texts = document.createTreeWalker(article, NodeFilter.SHOW_TEXT);
  const written = new Set(all("mjx-container"));
  while (texts.nextNode()) {
    const text = texts.currentNode;
    if (!text.data.trim() || text.parentElement.closest("mjx-container, svg, script, style")) continue;
    written.add(text.parentElement);
    const prose = !text.parentElement.closest("pre, code");
    if (prose && /\$|\\[a-zA-Z]{2,}|\{[a-z:]+\}`/.test(text.data)) {
      faults.push(`markup shows as text: ${excerpt(text)}`);
    }
  }
  for (const element of written) {
    if (!element.checkVisibility({ visibilityProperty: true, opacityProperty: true })) continue;
    const behind = backgrounds(element);
    const ratio = luminance([...behind, getComputedStyle(element).color]) / luminance(behind);
    if (Math.max(ratio, 1 / ratio) < 4.5) faults.push(`faint text: ${excerpt(element)}`);
  }
  return [...new Set(faults)];
}
