import { metSubject, showSubject } from "page/cell_view.js";
import { byId } from "page/dom.js";
import { exampleOf, findingOfMet, showCard, startFindings } from "page/findings.js";
import { startNmacs } from "page/nmac_view.js";
import { scoredOf } from "page/options.js";
import { drawOverview, startOverview } from "page/overview.js";
import { settings } from "page/settings.js";

if (settings.explorer) {
  const { openFinding, openMet, openSpot, prepare, redraw, startExplorer } = await import("page/controls.js");
  startOverview(openSpot, openMet, prepare);
  startFindings(openFinding);
  startNmacs(openFinding, openMet);
  addEventListener("resize", redraw);
  await startExplorer();
} else {
  // With no cells, only the cards and the states that encounters met can be shown.
  const nothing = () => {};
  /** @param {Pick<Example, "met">} example */
  const explain = async ({ met }) =>
    met ? showSubject(metSubject(met, await scoredOf(met.previous)), nothing) : byId("cell").replaceChildren();
  /** @type {(number: number, cause?: string) => void} */
  const openFinding = (number, cause) => {
    showCard(number, explain, cause);
    explain(exampleOf(number, cause));
    byId("card").focus();
  };
  /** @param {Met} met */
  const openMet = async (met) => {
    showCard(findingOfMet(met), explain);
    await explain({ met });
    byId("cell").scrollIntoView();
  };
  startOverview(nothing, openMet, nothing);
  startFindings(openFinding);
  startNmacs(openFinding, openMet);
  showCard(0, explain);
}
addEventListener("resize", drawOverview);
document.body.dataset.ready = "yes";
