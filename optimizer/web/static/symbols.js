// The marks that every map shares, as small pictures for Leaflet and the legend.

import { svg } from "../marks.js";

export const picture = (name, mark) => svg("svg", { class: `symbol ${name}`, viewBox: "-13 -13 26 26", width: 26, height: 26 }, mark);
