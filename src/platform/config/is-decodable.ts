/** A password with a bare % in it parses as a URL, and fails only when it is used. */
export function isDecodable(url: string): boolean {
  try {
    return Boolean(decodeURIComponent(url));
  } catch {
    return false;
  }
}
