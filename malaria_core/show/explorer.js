for (const box of document.querySelectorAll(".explorer")) {
  const slider = box.querySelector("input");
  slider.oninput = () => {
    for (const part of box.querySelectorAll("[data-frame]")) {
      part.style.display = part.dataset.frame === slider.value ? "" : "none";
    }
    const reading = box.querySelector(`output [data-frame="${slider.value}"]`);
    slider.setAttribute("aria-valuetext", reading.textContent);
  };
  slider.oninput();
}
