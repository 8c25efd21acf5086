import { randomUUID } from 'node:crypto';
import { Client, StreamableHTTPClientTransport, UnauthorizedError } from '@modelcontextprotocol/client';

export const AGENT_METADATA = {
  client_name: 'Quill',
  redirect_uris: ['http://127.0.0.1:33418/callback'],
  grant_types: ['authorization_code', 'refresh_token'],
  token_endpoint_auth_method: 'none',
};

/** The official MCP client. It is told a server's URL, and finds out the rest. */
export class Agent {
  /**
   * @param askPerson Shows the person an authorization URL, and gives the parameters of the redirect that follows.
   * @param clientMetadataUrl Its own metadata document, if it has one.
   * @param client The `client_id` that an admin gave it, and the `issuer` at which. With neither of the two, it registers itself.
   */
  constructor(url, { askPerson, clientMetadataUrl, client }) {
    this.url = new URL(url);
    this.askPerson = askPerson;
    this.memory = new Memory(clientMetadataUrl, client);
  }

  /** Calls a tool, and asks the person once if the server wants a token or more scope. */
  async call(name, input) {
    try {
      return await this.callUnattended(name, input);
    } catch (error) {
      if (!(error instanceof UnauthorizedError)) throw error;
      const answer = new URLSearchParams(await this.askPerson(this.memory.authorizationUrl));
      if (answer.get('state') !== this.memory.sentState)
        throw new Error('The answer is to another request.', { cause: error });
      await this.transport.finishAuth(answer);
      return this.callUnattended(name, input);
    }
  }

  /** Rejects with an `UnauthorizedError` where the person would have to be asked. */
  async callUnattended(name, input = {}) {
    this.client ??= await this.connect();
    const { content, isError } = await this.client.callTool({ name, arguments: input });
    if (isError) throw new Error(content[0].text);
    return content[0].text;
  }

  async connect() {
    const client = new Client({ name: 'quill', version: '1.0.0' }, { versionNegotiation: { mode: 'auto' } });
    this.transport = new StreamableHTTPClientTransport(this.url, { authProvider: this.memory });
    await client.connect(this.transport);
    return client;
  }

  async close() {
    await this.client?.close();
  }
}

/** An `OAuthClientProvider` that keeps everything in memory. */
class Memory {
  clientMetadata = AGENT_METADATA;
  redirectUrl = AGENT_METADATA.redirect_uris[0];
  /** The client would warn of each refused refresh, which is what a withdrawal is meant to cause. */
  sdkLogger = {};

  constructor(clientMetadataUrl, client) {
    this.clientMetadataUrl = clientMetadataUrl;
    this.saved = { client };
  }

  state = () => (this.sentState = randomUUID());
  redirectToAuthorization = (url) => void (this.authorizationUrl = url);
  clientInformation = () => this.saved.client;
  saveClientInformation = (client) => void (this.saved.client = client);
  tokens = () => this.saved.tokens;
  saveTokens = (tokens) => void (this.saved.tokens = tokens);
  codeVerifier = () => this.saved.verifier;
  saveCodeVerifier = (verifier) => void (this.saved.verifier = verifier);
  discoveryState = () => this.saved.discovery;
  saveDiscoveryState = (discovery) => void (this.saved.discovery = discovery);
  invalidateCredentials = (part) => void (part === 'all' ? (this.saved = {}) : delete this.saved[part]);
}
