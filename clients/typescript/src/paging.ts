import type { CallOptions } from "./client.js";

/**
 * Every page of a list, such as `pages(client.trading.listFills, { account })`. Each is read when it is wanted.
 * Whole pages are given, because a page also says what is missing from it.
 */
export async function* pages<Request extends { pageToken?: string }, Page extends { nextPageToken: string }>(
  list: (request: Request, options?: CallOptions) => Promise<Page>,
  request: NoInfer<Request>,
  options?: CallOptions,
): AsyncGenerator<Page, void> {
  for (;;) {
    const page = await list(request, options);
    const pageToken = page.nextPageToken;
    yield page;
    if (!pageToken) return;
    request = { ...request, pageToken };
  }
}
