// Without scripts, and on paper, every period is shown.
const selector = document.querySelector(".selector");
if (selector) {
  const periods = [...document.querySelectorAll(".period")];
  const list = selector.querySelector("select");
  let current = 0;
  const show = (index) => {
    current = (index + periods.length) % periods.length;
    periods.forEach((period, at) => period.classList.toggle("away", at !== current));
    selector
      .querySelectorAll("[data-period]")
      .forEach((button, at) => button.setAttribute("aria-pressed", at === current));
    if (list) list.selectedIndex = current;
  };
  selector.addEventListener("click", ({ target: { dataset } }) => {
    if (dataset.period) show(Number(dataset.period));
    if (dataset.step) show(current + Number(dataset.step));
  });
  list?.addEventListener("change", () => show(list.selectedIndex));
  selector.hidden = false;
  show(0);
}

// Long parts start folded, some only on a phone. Paper shows them all.
const phone = matchMedia("(max-width: 46rem)").matches;
let folded = [...document.querySelectorAll(phone ? "details" : "details:not(.on-phone)")];
const unfold = (open) => folded.forEach((part) => (part.open = open));
unfold(false);
addEventListener("hashchange", () => {
  document.querySelectorAll(":target > details.on-phone").forEach((part) => (part.open = true));
});
addEventListener("beforeprint", () => {
  folded = [...document.querySelectorAll("details:not([open])")];
  unfold(true);
});
addEventListener("afterprint", () => unfold(false));
