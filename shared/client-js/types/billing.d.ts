/** The plan, its cost and its invoices, with the ways to cancel, resume and remove, and to limit what use may cost. */
export class Billing extends Component {
    #private;
}
import { Component } from "./component.js";
