// The token comes after the address's #, and is kept for this tab alone. A cookie would go to
// every other server on this computer too.

function takeToken() {
  if (location.hash.length < 2) return;
  sessionStorage.setItem("token", location.hash.slice(1));
  history.replaceState(null, "", "/");
}
takeToken();
addEventListener("hashchange", takeToken);

const PATIENCE_MS = 20000;

export async function request(path, body) {
  const response = await fetch(`/api/${path}`, {
    method: body ? "POST" : "GET",
    body: body && JSON.stringify(body),
    headers: { Authorization: `Bearer ${sessionStorage.getItem("token")}` },
    signal: AbortSignal.timeout(PATIENCE_MS),
  }).catch(() => {
    throw new Error("The console does not answer. Start it again, and open its new address.");
  });
  if (!response.ok && response.status !== 409) throw new Error((await response.json()).error);
  return response;
}

export const ask = async (path, body) => (await request(path, body)).json();
