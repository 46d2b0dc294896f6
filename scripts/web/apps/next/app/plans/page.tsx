import "@plangate/client/components";
import { Billing, PricingTable } from "@plangate/client/react";

export default function Plans() {
  return (
    <>
      <PricingTable />
      <Billing />
      <plangate-usage feature="crm:contacts" />
    </>
  );
}
