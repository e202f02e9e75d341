import { byId } from "page/dom.js";
import { showCard, startFindings } from "page/findings.js";
import { startNmacs } from "page/nmac_view.js";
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
  startFindings((number, cause) => {
    showCard(number, null, cause);
    byId("card").focus();
  });
  showCard(0, null);
}
startNmacs();
addEventListener("resize", drawOverview);
document.body.dataset.ready = "yes";
