// Each figure with sliders holds a picture for every setting. Moving a slider shows another.
function showSetting(box) {
  let frame = 0; // the last slider changes fastest from one picture to the next
  for (const slider of box.querySelectorAll("input[type=range]")) {
    const stops = JSON.parse(slider.dataset.stops);
    frame = frame * stops.length + slider.valueAsNumber;
    slider.setAttribute("aria-valuetext", stops[slider.valueAsNumber]);
    slider.nextElementSibling.textContent = stops[slider.valueAsNumber];
  }
  const pictures = box.querySelectorAll("img");
  pictures.forEach((picture, number) => (picture.hidden = number !== frame));
  box.querySelector("a.enlarge")?.setAttribute("href", pictures[frame].getAttribute("src"));
}

document.addEventListener("input", (event) => {
  const box = event.target.closest(".explore");
  if (box) showSetting(box);
});

// After Back, the browser puts the sliders where they were, and tells nobody.
addEventListener("pageshow", () => {
  setTimeout(() => document.querySelectorAll(".explore").forEach(showSetting));
});
