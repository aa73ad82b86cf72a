// Starts reveal.js, in the theme that the reader chose for the book and in the screen's shape.
const page = document.documentElement;
const printing = /print-pdf/.test(location.search);
// The speaker's window shows this deck in two frames, whose addresses reveal.js marks.
const inSpeakersWindow = /receiver/.test(location.search) && Boolean(parent.opener);
const sliders = [...document.querySelectorAll("input[type=range]")];

function prefersDark() {
  let chosen = null;
  try {
    chosen = localStorage.getItem("mode");
  } catch {
    // Some browsers give a file no storage. The system's choice then stands.
  }
  if (chosen === "dark" || chosen === "light") return chosen === "dark";
  return matchMedia("(prefers-color-scheme: dark)").matches;
}

// On a phone held upright a slide stands upright too, so that its text can still be read.
function shape() {
  const upright = !printing && !inSpeakersWindow && innerWidth < 700 && innerHeight > innerWidth;
  page.classList.toggle("upright", upright);
  return upright ? { width: 640, height: 1100 } : { width: 1280, height: 720 };
}

page.dataset.theme = !printing && prefersDark() ? "dark" : "light";
document.getElementById("theme").addEventListener("click", (event) => {
  page.dataset.theme = page.dataset.theme === "dark" ? "light" : "dark";
  try {
    // The book's pages read both, so they follow.
    for (const key of ["mode", "theme"]) localStorage.setItem(key, page.dataset.theme);
  } catch {
    // Without storage, the choice lasts until the page is left.
  }
  event.target.blur(); // or the space bar would press it again
});
document.getElementById("speaker").addEventListener("click", (event) => {
  Reveal.getPlugin("notes").open();
  event.target.blur();
});

// A slider takes the arrow keys while it has the focus. Dragging it must not leave the lecturer's
// clicker dead, so the focus goes back to the deck. Esc lets go of a slider too, and must not
// also open the overview, even just after a drag.
let lastDragged = null;
for (const slider of sliders) {
  slider.setAttribute("data-prevent-swipe", "");
  slider.addEventListener("pointerup", () => {
    lastDragged = slider;
    slider.blur();
  });
}
addEventListener("keydown", (event) => {
  const slider = sliders.includes(event.target) ? event.target : lastDragged;
  lastDragged = null;
  if (!slider || event.key !== "Escape") return;
  event.stopPropagation();
  slider.blur();
}, { capture: true });

// The projector's page and the frames in the speaker's window keep their sliders in step. They go
// by messages, since pages opened as files may not touch each other.
const partners = new Set(inSpeakersWindow ? [parent.opener] : []);

function tell(windows, settings) {
  for (const other of windows) other.postMessage({ sliders: settings }, "*");
}

document.addEventListener("input", () => tell(partners, sliders.map((slider) => slider.value)));
addEventListener("message", ({ source, data }) => {
  const isPartner = partners.has(source) || source?.parent?.opener === window;
  if (!isPartner || !Array.isArray(data?.sliders)) return;
  partners.add(source);
  data.sliders.forEach((value, number) => (sliders[number].value = value));
  document.querySelectorAll(".explore").forEach(showSetting);
  // A frame that has just opened sends no settings, and is given ours.
  const behind = data.sliders.length ? [...partners].filter((other) => other !== source) : [source];
  tell(behind, sliders.map((slider) => slider.value));
});
tell(partners, []);

Reveal.initialize({
  ...shape(),
  margin: 0,
  center: false,
  controls: matchMedia("(hover: none)").matches, // arrows to tap, where there is no keyboard
  defaultTiming: 120, // turns on the pacing clock; each slide brings its own time
  hash: true,
  slideNumber: "c/t",
  transition: "none",
  scrollActivationWidth: null,
  plugins: [RevealNotes],
}).then(() => printing || addEventListener("resize", () => Reveal.configure(shape())));
