import { leaveTrail } from "page/address.js";
import { metSubject, showSubject } from "page/cell_view.js";
import { all, byId } from "page/dom.js";
import { exampleOf, findingOfMet, showCard, startFindings } from "page/findings.js";
import { scoredOf } from "page/options.js";
import { drawOverview, startOverview } from "page/overview.js";
import { settings } from "page/settings.js";
import { closeViewer, startViewer } from "page/viewer.js";

for (const part of all("[data-needs-script]", HTMLElement)) part.hidden = false;
if (settings.explorer) {
  const { openEncounter, openFinding, openMet, openSpot, openState, prepare, redraw, startExplorer } = await import(
    "page/controls.js"
  );
  startOverview(openSpot, openMet, prepare);
  startFindings(openFinding);
  addEventListener("resize", redraw);
  await startExplorer();
  startViewer(openEncounter, openState);
} else {
  // With no cells, only the cards and the states that encounters met can be shown.
  const nothing = () => {};
  /** @param {Pick<Example, "met">} example */
  const explain = async ({ met }) =>
    met ? showSubject(metSubject(met, await scoredOf(met.previous)), nothing) : byId("cell").replaceChildren();
  /** @type {(number: number, cause?: string) => void} */
  const openFinding = (number, cause) => {
    showCard(number, explain, { cause });
    explain(exampleOf(number, cause));
    byId("card").focus();
  };
  /** @param {Met} met */
  const openMet = async (met) => {
    leaveTrail();
    closeViewer();
    showCard(findingOfMet(met), explain, { met });
    await explain({ met });
    byId("explorer").scrollIntoView();
  };
  startOverview(nothing, openMet, nothing);
  startFindings(openFinding);
  showCard(0, explain);
  startViewer(openMet, openMet);
}
addEventListener("resize", drawOverview);
document.body.dataset.ready = "yes";
