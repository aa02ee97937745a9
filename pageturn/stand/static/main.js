// The stand. Each module looks after its own part of the page, and watches the state that it needs.

import "./reader.js";
import "./computer-panel.js";
import "./conditions.js";
import "./demo.js";
import "./screen-panel.js";
import "./set-list.js";
import "./toolbar.js";
import { connect } from "./link.js";

connect();
