// Formulas and tables that are wider than the text. A display shrinks a little to fit; whatever
// must still scroll fades at its edge, and can be reached with the keyboard.
const SMALLEST_SCALE = 0.8;

function markOverflow(box) {
  const hidden = box.scrollWidth - box.clientWidth;
  box.classList.toggle("more-to-the-right", hidden - box.scrollLeft > 4);
  if (hidden > 4) box.tabIndex = 0;
}

function fitDisplays(boxes) {
  const displays = boxes.filter((box) => box.matches("mjx-container") && box.clientWidth);
  for (const box of displays) box.firstChild.style.fontSize = "";
  const scales = displays.map((box) => (box.clientWidth - 6) / box.firstChild.offsetWidth);
  displays.forEach((box, index) => {
    if (scales[index] < 0.99) {
      box.firstChild.style.fontSize = `${100 * Math.max(scales[index], SMALLEST_SCALE)}%`;
    }
  });
}

addEventListener("load", async () => {
  await window.MathJax?.startup?.promise;
  const article = document.querySelector(".bd-article");
  if (!article) return;
  // On a phone, a column of sentences would otherwise be squeezed to one word a line.
  for (const cell of article.querySelectorAll("td")) {
    const words = [...cell.querySelectorAll("p")].flatMap((p) => [...p.childNodes]);
    const text = words.filter((node) => node.nodeType === Node.TEXT_NODE).map((node) => node.data);
    const length = text.join("").length;
    cell.classList.toggle("prose", length > 40);
    cell.classList.toggle("brief", length < 12 && !cell.querySelector("code"));
  }
  const selector = "div.math mjx-container, span.math, .pst-scrollable-table-container";
  const boxes = [...article.querySelectorAll(selector)];
  let pending;
  const update = () => {
    cancelAnimationFrame(pending);
    pending = requestAnimationFrame(() => {
      fitDisplays(boxes);
      boxes.forEach(markOverflow);
    });
  };
  for (const box of boxes) box.addEventListener("scroll", () => markOverflow(box));
  article.addEventListener("toggle", update, true);
  article.addEventListener("click", (event) => {
    if (event.target.closest(".dropdown > .admonition-title")) update();
  });
  addEventListener("resize", update);
  await document.fonts.ready;
  update();
});
