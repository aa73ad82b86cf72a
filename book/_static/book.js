// What the pages need in order to work when opened as files, and on a phone.
const fromFiles = location.protocol === "file:";
const narrow = matchMedia("(max-width: 640px)");

function onClick(selector, act) {
  document.addEventListener("click", (event) => {
    const found = event.target.closest(selector);
    if (found) act(found, event);
  });
}

// From a file, a browser shows a download instead of saving it, and lets a page read no other file
// but a script. So each notebook has a twin, which calls `saveNotebook` with its text.
onClick("p.launch a[download]", (link, event) => {
  if (!fromFiles) return;
  event.preventDefault();
  const twin = Object.assign(document.createElement("script"), { src: `${link.href}.js` });
  twin.dataset.name = link.download;
  document.head.append(twin);
});

function saveNotebook(text) {
  const href = URL.createObjectURL(new Blob([text], { type: "application/x-ipynb+json" }));
  const download = document.currentScript.dataset.name;
  Object.assign(document.createElement("a"), { href, download }).click();
}

// On a phone a figure grows in its place, so that its sliders stay at hand. Elsewhere its link opens.
onClick("a.enlarge", (link, event) => {
  if (!narrow.matches) return;
  event.preventDefault();
  const share = event.offsetX / event.target.clientWidth;
  link.closest("figure").classList.toggle("enlarged");
  link.scrollLeft = share * link.scrollWidth - link.clientWidth / 2;
});

// The theme's drawers would stay over the place that was chosen in them.
onClick("dialog a[href]", (link) => link.closest("dialog").close());

document.addEventListener("DOMContentLoaded", () => {
  // A phone shows each row of a wide table as a card, in which a cell needs its column's heading.
  for (const table of document.querySelectorAll("table.wrap, article table:has(.math)")) {
    table.classList.add("cards");
    const headings = [...table.tHead.rows[0].cells].map((cell) => cell.textContent.replace(/\\[()]/g, ""));
    for (const cell of table.querySelectorAll("td:not(:first-child)")) {
      cell.dataset.heading = headings[cell.cellIndex];
    }
  }

  if (fromFiles) {
    DOCUMENTATION_OPTIONS.SHOW_SEARCH_SUMMARY = false; // it would have to read the other pages
    const note = "<p><br>To see excerpts here, open the book with <code>mibci serve</code>.</p>";
    document.querySelector(".bd-search-container form")?.insertAdjacentHTML("afterend", note);
  }
});
