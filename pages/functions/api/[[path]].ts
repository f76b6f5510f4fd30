/**
 * Puts the API on the dashboard's origin. The request goes on as it came, so the Worker sees the site's address and
 * the caller's, and sockets and streams pass through.
 */
export const onRequest: PagesFunction<{ API: Fetcher }> = ({ request, env }) => env.API.fetch(request);
