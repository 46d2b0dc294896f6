import { plangate, who } from "../../../plangate";

export const POST = async (request: Request) => Response.json(await plangate.billing(who.workspace, await request.json()));
