// A fast page can put another record's button under the pointer between the clicks of a double click.
if (!window.geofluxClicks) {
  window.geofluxClicks = true;
  document.addEventListener("click", (event) => {
    if (event.detail > 1 && event.target.closest('[class*="st-key-action-"] button, [class*="st-key-remove-"] button')) {
      event.preventDefault();
      event.stopPropagation();
    }
  }, true);
}
