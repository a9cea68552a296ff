// Run by `live.column` once its widgets are on the page, with `this` inside them. ipywidgets gives a
// slider no name, reads out its index in place of its value, and has no alt text for a picture.
const root = this.closest(".floodkit-live");
const set = (element, name, value) => {
  if (element && element.getAttribute(name) !== value) element.setAttribute(name, value);
};
const describe = () => {
  for (const slider of root.querySelectorAll(".widget-slider")) {
    const handle = slider.querySelector("[role=slider]");
    set(handle, "aria-label", slider.querySelector(".widget-label").textContent);
    set(handle, "aria-valuetext", slider.querySelector(".widget-readout").textContent);
  }
  if (this.dataset.alt) set(root.querySelector("img"), "alt", this.dataset.alt);
  for (const each of root.querySelectorAll(".floodkit-readout")) set(each, "aria-live", "polite");
};
const changes = { subtree: true, childList: true, attributeFilter: ["aria-valuetext"] };
// This runs again whenever the widgets come back into view.
root.describer ??= new MutationObserver(describe);
root.describer.observe(root, changes);
describe();
