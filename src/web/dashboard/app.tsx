import type { VNode } from 'preact';
import { useState } from 'preact/hooks';
import { token, writeToken } from './api/client.js';
import { OFTEN_MS, usePoll } from './api/poll.js';
import type { OverviewReply } from './api/replies.js';
import { BusinessContext, businessOf } from './business.js';
import { Banners } from './frame/banners.js';
import { Footer, Header } from './frame/header.js';
import { TokenForm } from './frame/token-form.js';
import { Message, Page } from './parts/layout.js';
import { type Route, useRoute } from './route.js';
import { AudiencePage } from './views/audience/page.js';
import { CampaignsPage } from './views/campaigns/list.js';
import { NewCampaignPage } from './views/campaigns/new.js';
import { CampaignPage } from './views/campaigns/page.js';
import { ModelPage } from './views/model/page.js';
import { OverviewPage } from './views/overview/page.js';
import { RankingPage } from './views/ranking/page.js';
import { RetentionPage } from './views/retention/page.js';
import { SegmentsPage } from './views/segments/page.js';
import { UserPage } from './views/user/page.js';

function View({ route, overview }: { route: Route; overview: OverviewReply }): VNode {
  switch (route.view) {
    case 'overview':
      return <OverviewPage overview={overview} />;
    case 'risk':
      return <RankingPage query={route.query} overview={overview} />;
    case 'segments':
      return <SegmentsPage query={route.query} overview={overview} />;
    case 'audience':
      return <AudiencePage query={route.query} overview={overview} />;
    case 'new-campaign':
      return <NewCampaignPage query={route.query} />;
    case 'campaigns':
      return <CampaignsPage />;
    case 'campaign':
      return <CampaignPage key={route.id} id={route.id} />;
    case 'retention':
      return <RetentionPage query={route.query} overview={overview} />;
    case 'user':
      return <UserPage key={route.userId} userId={route.userId} overview={overview} />;
    case 'model':
      return <ModelPage />;
    case 'unknown':
      return (
        <Page title="Page not found">
          <Message title="There is nothing at this address">
            <a href="#/">Go to the overview</a>
          </Message>
        </Page>
      );
  }
}

/** The overview is asked for on every page: it tells the state of the connection, and whether the data is simulated. */
function Dashboard({ onToken }: { onToken(secret: string | null): void }): VNode {
  const route = useRoute();
  const polled = usePoll<OverviewReply>('overview', OFTEN_MS);
  const { reply: overview, error } = polled;
  const locked = error?.needsToken === true;
  return (
    <>
      <Header route={route} polled={polled} />
      <main>
        {locked ? <TokenForm refused={token.get() !== null} onToken={onToken} /> : <Banners polled={polled} />}
        {!locked && overview && (
          <BusinessContext.Provider value={businessOf(overview)}>
            <View route={route} overview={overview} />
          </BusinessContext.Provider>
        )}
        {!locked && !overview && <Page title={error ? 'Waiting for the server' : 'Loading…'} passing />}
      </main>
      <Footer onForgetToken={(token.get() ?? writeToken.get()) !== null && !locked ? () => onToken(null) : undefined} />
    </>
  );
}

export function App(): VNode {
  // A new token starts everything afresh, so that nothing read with the old one stays on the screen.
  const [attempt, setAttempt] = useState(0);
  function onToken(secret: string | null): void {
    token.set(secret);
    writeToken.set(null);
    setAttempt(attempt + 1);
  }
  return <Dashboard key={attempt} onToken={onToken} />;
}
