import { forBuyer } from "@plangate/client";
import { plangate, who } from "../../../plangate";

export async function POST(request: Request) {
  try {
    return Response.json(await plangate.billing(who.workspace, await request.json(), who));
  } catch (error) {
    const { status, message } = forBuyer(error);
    return new Response(message, { status });
  }
}
