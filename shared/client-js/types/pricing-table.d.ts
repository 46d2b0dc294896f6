/** Every listed plan, by the month or the year, the add-ons, and a comparison of all features. */
export class PricingTable extends Component {
    #private;
}
import { Component } from "./component.js";
