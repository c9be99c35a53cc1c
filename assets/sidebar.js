// On a phone the sidebar covers the page, so it closes once a choice has been made in it.
if (!window.geofluxSidebar) {
  window.geofluxSidebar = true;
  const sidebar = () => document.querySelector('[data-testid="stSidebar"][data-collapsed="false"]');
  const close = () => sidebar()?.querySelector('[data-testid="stSidebarCollapseButton"] button')?.click();
  const listIsOpen = () => sidebar()?.querySelector('[role="combobox"][aria-expanded="true"]');
  let retry;
  // A click is lost, or undone, if the next page is being drawn just then.
  const keepClosing = (tries) => {
    close();
    if (tries > 1) retry = setTimeout(keepClosing, 800, tries - 1);
  };
  const closeAfterChoice = ({ target, key }) => {
    clearTimeout(retry);
    if (!matchMedia("(max-width: 767px)").matches || (key && key !== "Enter")) return;
    const picked = listIsOpen() && (key || target.closest('[role="option"]'));
    if (picked || target.closest('[data-testid="stSidebarNavLink"], .st-key-new-campaign button')) retry = setTimeout(keepClosing, 150, 5);
  };
  for (const kind of ["pointerup", "keydown"]) document.addEventListener(kind, closeAfterChoice, true);
}
