"""The daily loop on the page. Each step is a call of the code behind the API's routes."""
