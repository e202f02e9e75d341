import { byId } from "page/dom.js";
import { showCard, startFindings } from "page/findings.js";
import { drawOverview, startOverview } from "page/overview.js";
import { settings } from "page/settings.js";

if (settings.explorer) {
  const { openFinding, openSpot, prepare, redraw, startExplorer } = await import("page/controls.js");
  startOverview(openSpot, prepare);
  startFindings(openFinding);
  addEventListener("resize", redraw);
  await startExplorer();
} else {
  const nothing = () => {};
  startOverview(nothing, nothing);
  startFindings((number) => {
    showCard(number, null);
    byId("card").focus();
  });
  showCard(0, null);
}
addEventListener("resize", drawOverview);
document.body.dataset.ready = "yes";
