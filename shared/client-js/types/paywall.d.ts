/** Slides up over the page while money would unlock its feature or, with at-limit, raise a limit that is used up. */
export class Paywall extends Component {
    #private;
}
/** A badge on a feature that money would unlock, linking to the plans page. */
export class Crown extends Component {
}
import { Component } from "./component.js";
